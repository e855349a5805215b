import type { Database } from "@cairnkv/contract";
import { type Command, Option } from "commander";
import type { ImportResult } from "../import/importer.js";
import type { Layout } from "../import/json-layout.js";
import { openSource } from "../import/source.js";
import { parseTemplate } from "../import/template.js";
import { conclude, tell } from "../output/streams.js";
import { counted } from "../output/words.js";
import { stopSignal } from "../signals.js";
import { dataCommand, kindOf, openTarget, type TargetFlags } from "../target.js";

interface ImportFlags extends TargetFlags {
  key?: string;
  prefix?: string;
  format?: Layout;
}

export function addImport(program: Command): void {
  const format = new Option("--format <layout>", "the source's layout; by default told from its content");
  dataCommand(program, "import", [
    "cairn import db.json --prefix mime:",
    "cairn import cities.json --key '{country}/{name}'",
    "cairn export | cairn import - --db ./copy",
  ])
    .summary("Load JSON or JSON Lines")
    .description("Load an object of keys, an array of rows, JSON Lines or an export, gzipped or not")
    .argument("<source>", 'a file, or "-" for stdin')
    .option("--key <template>", "the field that names each row, or text such as {country}/{name}")
    .option("--prefix <text>", "put this before every key")
    .addOption(format.choices(["object", "array", "jsonl"]))
    .action(importSource);
}

async function importSource(path: string, flags: ImportFlags): Promise<void> {
  const startedAt = performance.now();
  const result = await load(path, flags);
  const durationMs = Math.round(performance.now() - startedAt);
  const rows = counted(result.rows - result.expired, "row");
  await conclude(
    flags,
    { ...result, durationMs },
    `Imported ${rows} in ${(durationMs / 1000).toFixed(1)} s.`,
  );
  if (!flags.json) for (const note of result.notes) tell(note);
}

async function load(path: string, flags: ImportFlags): Promise<ImportResult> {
  const template = flags.key === undefined ? undefined : parseTemplate(flags.key);
  const prefix = flags.prefix ? Buffer.from(flags.prefix) : undefined;
  const remote = kindOf(flags.db) === "server";
  const { runImport } = await import("../import/importer.js");
  const source = await openSource(path);

  let opening: Promise<Database> | undefined;
  const open = (): Promise<Database> => {
    opening ??= openTarget(flags, { create: true }).then(({ db }) => db);
    return opening;
  };
  const close = async (): Promise<void> => (await opening)?.close();
  try {
    // A server that is not there is told at once. A directory waits, since opening may create it.
    if (remote) await open();
    if (path === "-" && process.stdin.isTTY) tell("Type the rows, then Ctrl-D.");
    const result = await runImport({
      source,
      template,
      prefix,
      layout: flags.format,
      open,
      signal: stopSignal(),
    });
    await close();
    return result;
  } catch (error) {
    // The first failure is the cause, and one in closing only its echo.
    await close().catch(() => {});
    throw error;
  } finally {
    await source.close();
  }
}
