import type { Entry, ScanOptions, ValueFormat } from "@cairnkv/contract";
import { notFound, usage } from "../failure.js";
import { safeText } from "../output/escape.js";
import { conclude, write, writeJson, writeLines } from "../output/streams.js";
import { counted } from "../output/words.js";
import { entryLine, historyLine, keyCell, valueCell } from "../records/format.js";
import { quoteKey } from "../records/tuple-keys.js";
import type { Call, Verb } from "./verb.js";
import { bytesOf, restOf, type Word } from "./words.js";

const LINE_FEED: Buffer = Buffer.from("\n");

const firstIsKey: Verb["offers"] = (before) => ({ keys: before.length === 0 });

export const DATA_VERBS: readonly Verb[] = [
  {
    name: "PUT",
    forms: [["PUT key value", "Store the rest of the line under the key"]],
    operands: { min: 2, max: 2, rest: true },
    offers: firstIsKey,
    run: (call) => put(call, "bytes"),
  },
  {
    name: "PUTJSON",
    forms: [["PUTJSON key json", "The same, checked and marked as JSON, which is what an index reads"]],
    operands: { min: 2, max: 2, rest: true },
    offers: firstIsKey,
    run: (call) => put(call, "json"),
  },
  {
    name: "GET",
    forms: [["GET key", "Print the value"]],
    operands: { min: 1, max: 1 },
    offers: firstIsKey,
    run: get,
  },
  {
    name: "DELETE",
    forms: [["DELETE key", "Delete the key"]],
    operands: { min: 1, max: 1 },
    offers: firstIsKey,
    run: remove,
  },
  {
    name: "SCAN",
    forms: [
      ["SCAN [prefix]", "List every key, or those that start with the prefix"],
      ["SCAN SUFFIX suffix", "List the keys that end with the suffix"],
      ["SCAN RANGE start end", "List the keys from start up to, but without, end"],
    ],
    operands: { min: 0, max: 3 },
    offers: (before) =>
      before.length === 0
        ? { keys: true, keywords: ["RANGE", "SUFFIX"] }
        : { keys: before[0].toUpperCase() === "RANGE" && before.length < 3 },
    run: scan,
  },
  {
    name: "HISTORY",
    forms: [["HISTORY key", "List the key's versions: version, revision, time and value"]],
    operands: { min: 1, max: 1 },
    offers: firstIsKey,
    run: history,
  },
];

async function put({ session, line, operands, signal }: Call, format: ValueFormat): Promise<void> {
  const key = bytesOf(operands[0]);
  // JSON has quotes and escapes of its own.
  const value = format === "json" ? line.slice(operands[1].start).trimEnd() : restOf(line, operands[1]);
  const { transaction, flags } = session;
  if (transaction !== undefined) {
    await transaction.handle.put(key, value, { format, signal });
    transaction.writes++;
    return conclude(flags, { pending: true }, `${quoteKey(key)} will be stored at COMMIT.`);
  }
  const result = await (await session.opened()).db.put(key, value, { format, signal });
  await conclude(flags, result, `Stored ${quoteKey(key)}: version ${result.version}.`);
}

async function remove({ session, operands, signal }: Call): Promise<void> {
  const key = bytesOf(operands[0]);
  const { transaction, flags } = session;
  if (transaction !== undefined) {
    await transaction.handle.delete(key, { signal });
    transaction.writes++;
    return conclude(flags, { pending: true }, `${quoteKey(key)} will be deleted at COMMIT.`);
  }
  const result = await (await session.opened()).db.delete(key, { signal });
  await conclude(
    flags,
    result,
    result.deleted ? `Deleted ${quoteKey(key)}.` : `${quoteKey(key)} was not there.`,
  );
}

async function get({ session, operands, signal }: Call): Promise<void> {
  const key = bytesOf(operands[0]);
  const entry = await (await session.scope()).entry(key, { signal });
  if (entry === undefined) throw notFound(`Key ${quoteKey(key)} was not found.`);
  if (session.flags.json) return write(`${entryLine(entry)}\n`);
  return write(process.stdout.isTTY ? `${safeText(entry.value)}\n` : Buffer.concat([entry.value, LINE_FEED]));
}

async function history({ session, operands, signal }: Call): Promise<void> {
  const key = bytesOf(operands[0]);
  const entries = await (await session.scope()).history(key, { signal });
  if (entries.length === 0) throw notFound(`Key ${quoteKey(key)} was not found.`);
  await writeLines(entries, session.flags.json ? entryLine : historyLine);
}

async function scan({ session, operands, signal }: Call): Promise<void> {
  const range = rangeOf(operands);
  await printEntries((await session.scope()).scan({ ...range, signal }), session.flags.json);
}

/** Returns how many there were. */
export async function printEntries(
  entries: AsyncIterable<Entry>,
  json: boolean | undefined,
): Promise<number> {
  const count = await writeLines(entries, json ? entryLine : scanLine);
  await (json ? writeJson({ count }) : write(`${counted(count, "entry", "entries")} found\n`));
  return count;
}

function scanLine(entry: Entry): string {
  return `${keyCell(entry.key)}: ${valueCell(entry)}`;
}

function rangeOf(operands: readonly Word[]): ScanOptions {
  const [first, second, third] = operands.map(bytesOf);
  if (operands.length < 2) return { prefix: first };
  const keyword = operands[0].text.toUpperCase();
  if (keyword === "SUFFIX" && operands.length === 2) return { suffix: second };
  // As in Kevo, an empty end is an open one.
  if (keyword === "RANGE" && operands.length === 3) {
    return { start: second, end: third.length === 0 ? undefined : third };
  }
  throw usage("Write SCAN, SCAN prefix, SCAN SUFFIX suffix or SCAN RANGE start end.");
}
