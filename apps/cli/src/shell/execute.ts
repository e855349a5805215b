import { quote } from "@cairnkv/contract";
import { withoutRequestIds } from "../arguments/flag-names.js";
import { asFailure, Failure, usage } from "../failure.js";
import { OutputClosed, writeJson, writeLines } from "../output/streams.js";
import { labelled } from "../output/words.js";
import { DATA_VERBS } from "./data-verbs.js";
import { DOT_VERBS } from "./dot-verbs.js";
import { INDEX_VERBS } from "./index-verbs.js";
import type { Session } from "./session.js";
import { TRANSACTION_VERBS } from "./transaction-verbs.js";
import { type Call, Leave, type Verb } from "./verb.js";
import { wordsOf } from "./words.js";

/** One more than the longest command has, so that a word too many is seen. */
export const WORDS_MAX = 20;

export const VERBS: readonly Verb[] = [
  ...DATA_VERBS,
  ...INDEX_VERBS,
  ...TRANSACTION_VERBS,
  ...DOT_VERBS,
  { name: ".help", forms: [[".help", "Show this list"]], operands: { min: 0, max: 0 }, run: help },
];

const ALIASES: ReadonlyMap<string, string> = new Map([
  ["help", ".help"],
  ["exit", ".exit"],
  ["quit", ".exit"],
  [".quit", ".exit"],
]);

const HELP_AFTERWORD: readonly string[] = [
  "",
  "Commands ignore case. Tab completes commands and keys. A line that starts with # is a comment.",
  String.raw`Quote a word that holds spaces. Double quotes take \n, \r, \t, \\, \", \xHH and \uHHHH.`,
];

export function verbNamed(typed: string): Verb | undefined {
  const name = ALIASES.get(typed.toLowerCase()) ?? typed.toLowerCase();
  return VERBS.find((verb) => verb.name.toLowerCase() === name);
}

/** Runs one line, and returns its failure. Only what ends the shell is thrown. */
export async function execute(
  session: Session,
  line: string,
  signal: AbortSignal,
): Promise<Failure | undefined> {
  try {
    await dispatch(session, line, signal);
    return undefined;
  } catch (error) {
    if (error instanceof Leave || error instanceof OutputClosed) throw error;
    const { message, code, exitCode, details } = asFailure(error);
    if (signal.aborted && code !== "OUTCOME_UNKNOWN") return new Failure("Interrupted.", "CANCELLED");
    const stuck = code === "TRANSACTION_ENDED" && session.transaction !== undefined;
    const advice = stuck ? " Nothing of it was written. Type ROLLBACK to go on." : "";
    return new Failure(`${withoutRequestIds(message)}${advice}`, code, exitCode, details);
  }
}

async function dispatch(session: Session, line: string, signal: AbortSignal): Promise<void> {
  const [name, ...operands] = wordsOf(line, WORDS_MAX);
  if (name === undefined || name.text.startsWith("#")) return;
  const verb = verbNamed(name.text);
  if (verb === undefined) throw usage(`Unknown command ${quote(name.text)}. Type .help for the list.`);
  const { min, max, rest } = verb.operands;
  const tooMany = operands.length > max && !rest;
  if (tooMany || operands.length < min) {
    const open = operands.at(-1)?.closed === false ? " A quote is not closed." : "";
    const hint = tooMany && max > 0 ? " Quote a word that holds spaces." : open;
    throw usage(`Write ${verb.forms.map(([form]) => form).join(" or ")}.${hint}`);
  }
  await verb.run({ session, line, operands, signal });
}

async function help({ session }: Call): Promise<void> {
  const forms = VERBS.flatMap((verb) => verb.forms);
  if (session.flags.json) await writeJson({ commands: Object.fromEntries(forms) });
  else await writeLines([...labelled(forms), ...HELP_AFTERWORD], (text) => text);
}
