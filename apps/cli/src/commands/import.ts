import type { Database } from "@cairnkv/contract";
import type { Command } from "commander";
import { addImportFlags } from "../arguments/import-flags.js";
import { usage } from "../failure.js";
import type { FeedOptions } from "../import/feed.js";
import type { ImportPlan, ImportResult } from "../import/importer.js";
import { previewJson, previewLine } from "../import/preview.js";
import type { Item } from "../import/row.js";
import { parseTemplate } from "../import/template.js";
import { safeJson } from "../output/escape.js";
import { conclude, tell, write, writeLines } from "../output/streams.js";
import { counted } from "../output/words.js";
import { stopSignal } from "../signals.js";
import { dataCommand, kindOf, openTarget, type TargetFlags } from "../target.js";

interface ImportFlags extends TargetFlags, Omit<FeedOptions, "template"> {
  key?: string;
  prefix?: string;
  dryRun?: boolean;
  history?: number | "all";
}

export function addImport(program: Command): void {
  const command = dataCommand(program, "import", [
    "cairn import db.json --prefix mime:",
    "cairn import cities.csv --key '{country}/{name}' --dry-run",
    "cairn export | cairn import - --db ./copy",
    "cairn import ./pykv/data/leader --db ./data --history all",
    "cairn import kevo://127.0.0.1:50051 --db ./data",
  ])
    .summary("Load JSON, CSV, or the data of Kevo or py-distributed-kv")
    .description(
      "Load JSON, JSON Lines, CSV or TSV, gzipped or not, or the data of Kevo or py-distributed-kv",
    )
    .argument("<source>", 'a file, "-" for stdin, a py-distributed-kv directory, or kevo://host:port');
  addImportFlags(command).action((source: string, flags: ImportFlags) =>
    flags.dryRun ? dryRun(source, flags) : importSource(source, flags),
  );
}

async function importSource(source: string, flags: ImportFlags): Promise<void> {
  const startedAt = performance.now();
  const result = await load(source, flags);
  const durationMs = Math.round(performance.now() - startedAt);
  const rows = counted(result.rows - result.expired, "row");
  await conclude(
    flags,
    { ...result, durationMs },
    `Imported ${rows} in ${(durationMs / 1000).toFixed(1)} s.`,
  );
  if (!flags.json) for (const note of result.notes) tell(note);
}

async function dryRun(source: string, flags: ImportFlags): Promise<void> {
  const records: string[] = [];
  const result = await load(source, flags, async (items: readonly Item[]) => {
    if (flags.json) records.push(...items.map(previewJson));
    else await writeLines(items, previewLine);
  });
  // Joined as text, so that the records keep their digits.
  if (flags.json)
    return write(`{"dryRun":true,"records":[${records.join(",")}],${safeJson(result).slice(1)}\n`);
  tell(`Would import ${counted(result.rows - result.expired, "row")}. Nothing was written.`);
  for (const note of result.notes) tell(note);
}

async function load(
  source: string,
  flags: ImportFlags,
  preview?: ImportPlan["preview"],
): Promise<ImportResult> {
  const { history, skipBad } = flags;
  const template = flags.key === undefined ? undefined : parseTemplate(flags.key);
  const prefix = flags.prefix ? Buffer.from(flags.prefix) : undefined;
  const remote = kindOf(flags.db) === "server" && preview === undefined;
  if (remote && history !== undefined) {
    throw usage('--history sets a directory\'s history. A server takes it from "cairn serve --history".');
  }
  const [{ runImport }, { openFeed }] = await Promise.all([
    import("../import/importer.js"),
    import("../import/feed.js"),
  ]);
  const feed = await openFeed(source, { ...flags, template });

  let opening: Promise<Database> | undefined;
  const open = (): Promise<Database> => {
    opening ??= openTarget(flags, { create: true, history }).then(({ db }) => db);
    return opening;
  };
  const close = async (): Promise<void> => (await opening)?.close();
  try {
    // A server that is not there is told at once. A directory waits, since opening may create it.
    if (remote) await open();
    if (source === "-" && process.stdin.isTTY) tell("Type the rows, then Ctrl-D.");
    const result = await runImport({ feed, prefix, skipBad, history, preview, open, signal: stopSignal() });
    await close();
    return result;
  } catch (error) {
    // The first failure is the cause, and one in closing only its echo.
    await close().catch(() => {});
    throw error;
  } finally {
    await feed.close();
  }
}
