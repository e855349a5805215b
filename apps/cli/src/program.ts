import { Command, CommanderError } from "commander";
import { version } from "../package.json";
import { fromKevo, withKevoSpellings } from "./arguments/kevo.js";
import { asShellLine } from "./arguments/shell-line.js";
import { addArchive } from "./commands/archive.js";
import { addBackup } from "./commands/backup.js";
import { addCerts } from "./commands/certs.js";
import { addCheck } from "./commands/check.js";
import { addCluster } from "./commands/cluster.js";
import { addCompact } from "./commands/compact.js";
import { addDelete } from "./commands/delete.js";
import { addDu } from "./commands/du.js";
import { addExport } from "./commands/export.js";
import { addFind } from "./commands/find.js";
import { addGet } from "./commands/get.js";
import { addHistory } from "./commands/history.js";
import { addImport } from "./commands/import.js";
import { addIndex } from "./commands/index.js";
import { addJobs } from "./commands/jobs.js";
import { addLog } from "./commands/log.js";
import { addPut } from "./commands/put.js";
import { addRepair } from "./commands/repair.js";
import { addResetTime } from "./commands/reset-time.js";
import { addRestore } from "./commands/restore.js";
import { addScan } from "./commands/scan.js";
import { addServe } from "./commands/serve.js";
import { addShell } from "./commands/shell.js";
import { addStatus } from "./commands/status.js";
import { addToken } from "./commands/token.js";
import { addUndelete } from "./commands/undelete.js";
import { addWatch } from "./commands/watch.js";
import { EXIT, report, usage } from "./failure.js";
import { OutputClosed } from "./output/streams.js";

const COMMANDS: readonly ((program: Command) => void)[] = [
  addServe,
  addPut,
  addGet,
  addDelete,
  addScan,
  addFind,
  addIndex,
  addHistory,
  addWatch,
  addImport,
  addExport,
  addShell,
  addStatus,
  addDu,
  addJobs,
  addCompact,
  addBackup,
  addRestore,
  addUndelete,
  addArchive,
  addCheck,
  addRepair,
  addResetTime,
  addLog,
  addCluster,
  addToken,
  addCerts,
];

const AFTERWORD = `
Example:
  cairn serve ./data              in one terminal
  cairn put greeting hello        in another
  cairn get greeting

Exit codes: 0 done, 1 failed, 2 wrong usage, 3 key not found, 4 conflict.`;

/** Runs one command line and returns its exit code. Every failure has been reported by then. */
export async function run(words: readonly string[]): Promise<number> {
  const program = createProgram();
  const names = program.commands.map((command) => command.name());
  const line = commandFirst(words);
  const named = names.includes(line[0]);
  try {
    await program.parseAsync(
      named
        ? withKevoSpellings(line, process.env)
        : (fromKevo(words, process.env) ?? asShellLine(line) ?? line),
      { from: "user" },
    );
    return EXIT.done;
  } catch (error) {
    if (error instanceof OutputClosed) return EXIT.done;
    const json = words.includes("--json");
    if (!(error instanceof CommanderError)) return report(error, json);
    if (error.exitCode === 0) return EXIT.done;
    if (error.code === "commander.help") return EXIT.usage;
    const alone = !named && line.length === 1 && error.code === "commander.unknownCommand";
    const hint = alone ? ` For a shell on a new directory, write ./${line[0]}.` : "";
    return report(
      usage(`${asSentence(error.message)}${hint} See "cairn ${named ? `${line[0]} ` : ""}--help".`),
      json,
    );
  }
}

export function createProgram(): Command {
  const program = new Command("cairn")
    .description("A durable, ordered key-value database.")
    .version(version)
    // Leaves `--version` after a command's name to that command.
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({ outputError: () => {} })
    .configureHelp({ subcommandTerm: (command) => `${command.name()} ${operandsOf(command)}`.trim() })
    .addHelpText("after", AFTERWORD);
  for (const add of COMMANDS) add(program);
  return program;
}

function operandsOf(command: Command): string {
  return command.registeredArguments
    .map((operand) => (operand.required ? `<${operand.name()}>` : `[${operand.name()}]`))
    .join(" ");
}

/** Lets `--db`, `--json` and the TLS flags stand before the command too, so that a shell alias can hold them. */
function commandFirst(words: readonly string[]): readonly string[] {
  let at = 0;
  while (/^--(json$|tls$|(db|tls-ca|tls-cert|tls-key)(=|$))/.test(words[at] ?? "")) {
    at += /^--(db|tls-\w+)$/.test(words[at]) ? 2 : 1;
  }
  return at < words.length ? [words[at], ...words.slice(0, at), ...words.slice(at + 1)] : [];
}

function asSentence(commanderMessage: string): string {
  const text = commanderMessage.replace(/^error: /, "").replace(/\n\((Did you mean .*)\)$/, ". $1");
  return `${text[0].toUpperCase()}${text.slice(1)}${/[.?]$/.test(text) ? "" : "."}`;
}
