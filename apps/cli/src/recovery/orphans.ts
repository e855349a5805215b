/**
 * Reads a file under `orphans/`, whose format is in the README of `@cairnkv/replication`. Operators copy and
 * filter such files, so they are read like any JSON that is imported.
 */
import { quote } from "@cairnkv/contract";
import { decodeLogEntry, type LogItem } from "@cairnkv/store";
import { Failure } from "../failure.js";
import { decode } from "../import/decode.js";
import { detectLayout } from "../import/json-layout.js";
import { jsonRows } from "../import/json-rows.js";
import { type Row, SourceError } from "../import/row.js";
import { openSource } from "../import/source.js";
import { TextWindow } from "../import/text-window.js";
import { tell } from "../output/streams.js";
import { fromBase64 } from "../records/base64.js";

const KINDS: readonly string[] = ["data", "noop", "membership"];
/** The reader's advice to add a flag that only `cairn import` has. */
const IMPORT_ADVICE = / If it .* add --.*/;

export async function* readOrphans(file: string, fromRevision: number): AsyncIterable<LogItem> {
  for await (const row of rowsOf(file)) {
    const entry = entryOf(row, file);
    if (entry === "snapshot") {
      tell("Earlier entries had left the log. The rest of the file is a snapshot, which is not printed.");
      return;
    }
    if (entry.revision >= fromRevision) yield { ...entry, file, offset: row.offset };
  }
}

async function* rowsOf(file: string): AsyncIterable<Row> {
  const source = await openSource(file);
  try {
    const window = new TextWindow(decode(source.read(new AbortController().signal)));
    const { layout } = await detectLayout(window, true);
    for await (const rows of jsonRows(window, layout, {})) {
      for (const row of rows) {
        if (row instanceof SourceError) throw row;
        yield row;
      }
    }
  } catch (error) {
    if (!(error instanceof SourceError)) throw error;
    const place =
      error.position === undefined ? quote(file) : `Line ${error.position.line} of ${quote(file)}`;
    throw new Failure(`${place} cannot be read. ${error.message.replace(IMPORT_ADVICE, "")}`, "CORRUPTED");
  } finally {
    await source.close();
  }
}

function entryOf({ json, line, offset }: Row, file: string): ReturnType<typeof decodeLogEntry> | "snapshot" {
  const refuse = (fault: string): Failure =>
    new Failure(
      `Line ${line}, at offset ${offset} of ${quote(file)}, is not an orphaned entry. Its ${fault}.`,
      "CORRUPTED",
    );
  const { sequence, term, kind, payload: base64 } = JSON.parse(json.toString()) ?? {};
  if (kind === "snapshot") return kind;
  for (const [name, number] of Object.entries({ sequence, term })) {
    if (!Number.isSafeInteger(number) || number < 0) throw refuse(`"${name}" must be a whole number`);
  }
  if (!KINDS.includes(kind)) throw refuse(`"kind" must be one of ${KINDS.map(quote).join(", ")}`);
  const payload = typeof base64 === "string" ? fromBase64(base64) : undefined;
  if (payload === undefined) throw refuse('"payload" must be base64');
  try {
    return decodeLogEntry({ sequence, term, kind, payload });
  } catch {
    throw refuse('"payload" is not an entry of a Cairn database, or is damaged');
  }
}
