import type { Command } from "commander";
import { addRangeOptions, keyOf, type RangeFlags, rangeOf } from "../arguments/keys.js";
import { addWriteOptions, type WriteFlags, writeOptionsOf } from "../arguments/writes.js";
import { notFound, usage } from "../failure.js";
import { whileWorking } from "../output/progress.js";
import { conclude } from "../output/streams.js";
import { counted } from "../output/words.js";
import { quoteKey } from "../records/tuple-keys.js";
import { dataCommand, type TargetFlags, withTarget } from "../target.js";

interface DeleteFlags extends TargetFlags, RangeFlags, WriteFlags {
  all?: boolean;
}

export function addDelete(program: Command): void {
  const command = dataCommand(program, "delete", [
    "cairn delete greeting",
    "cairn delete lock --if-revision 41",
    "cairn delete --prefix session:",
  ])
    .description("Delete a key, or a range of keys")
    .argument("[key]");
  addRangeOptions(addWriteOptions(command))
    .option("--all", "delete every key")
    .action((key: string | undefined, flags: DeleteFlags) =>
      key === undefined ? deleteRange(flags) : deleteKey(keyOf(key, flags), flags),
    );
}

async function deleteKey(key: Buffer, flags: DeleteFlags): Promise<void> {
  if ((flags.prefix ?? flags.start ?? flags.end ?? flags.all) !== undefined) {
    throw usage("delete takes a key or a range (--prefix, --start, --end, --all), not both.");
  }
  const options = writeOptionsOf(flags);
  const result = await withTarget(flags, ({ db }) => db.delete(key, options));
  if (!result.deleted) throw notFound(`Key ${quoteKey(key)} was not found.`);
  await conclude(flags, result, `Deleted ${quoteKey(key)}: revision ${result.revision}.`);
}

async function deleteRange(flags: DeleteFlags): Promise<void> {
  const { prefix, start, end, all } = flags;
  // An unset shell variable must not widen the range.
  const empty = Object.entries({ prefix, start, end }).find(([, bound]) => bound === "");
  if (empty !== undefined) throw usage(`--${empty[0]} is empty. To delete every key, use --all.`);
  const partless = [prefix, start].find(
    (bound) => flags.keyEncoding === "tuple" && /^\\?\[\s*\]$/.test(bound ?? ""),
  );
  if (partless !== undefined) throw usage(`${partless} bounds nothing. To delete every key, use --all.`);
  const bounded = (prefix ?? start ?? end) !== undefined;
  if (!bounded && !all) throw usage("delete needs a key, a range (--prefix, --start, --end) or --all.");
  if (bounded && all) throw usage("delete takes --all or a range (--prefix, --start, --end), not both.");
  if ((flags.ifVersion ?? flags.ifRevision ?? flags.requestId) !== undefined) {
    throw usage("--if-version, --if-revision and --request-id apply to one key, not to a range.");
  }
  const range = { ...rangeOf(flags), all };
  const result = await withTarget(flags, ({ db }) => whileWorking("Deleting", db.deleteRange(range)));
  await conclude(flags, result, `Deleted ${counted(result.deleted, "key")}.`);
}
