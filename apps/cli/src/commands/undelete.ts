import type { UndeleteResult } from "@cairnkv/archive";
import type { Command } from "commander";
import { addMomentOptions, locationOf, type MomentFlags, momentOf } from "../arguments/archive.js";
import { addRangeOptions, type RangeFlags, rangeOf } from "../arguments/keys.js";
import { EXIT, Failure, usage } from "../failure.js";
import { conclude, tell, write, writesToFile } from "../output/streams.js";
import { counted, digits } from "../output/words.js";
import { keyCell } from "../records/format.js";
import { runOverKeys } from "../recovery/tool.js";
import { dataCommand, type TargetFlags, withTarget } from "../target.js";

const REFUSED_SHOWN_MAX = 10;

interface UndeleteFlags extends TargetFlags, RangeFlags, MomentFlags {
  overwrite?: boolean;
  dryRun?: boolean;
}

export function addUndelete(program: Command): void {
  const command = dataCommand(program, "undelete", [
    "cairn undelete s3://backups/shop --prefix user: --at 10m --dry-run",
    "cairn undelete ./archive --prefix user: --at 2027-01-31T09:30:00Z --db ./data",
  ])
    .description("Put back the keys that an archive had at a time, and that are missing now")
    .argument("<archive>", "a directory or s3://bucket/path, or a plain backup")
    .option("--overwrite", "also put the old value back where a key now has another")
    .option("--dry-run", "list the keys that would be written, and write nothing");
  addMomentOptions(addRangeOptions(command)).action(undeleteKeys);
}

async function undeleteKeys(target: string, flags: UndeleteFlags): Promise<void> {
  const { overwrite, dryRun = false, json } = flags;
  const location = locationOf(target, flags);
  if ((flags.prefix ?? flags.start ?? flags.end) === undefined)
    throw usage(
      'Say which keys to bring back, with --prefix, --start or --end. For all of them, give --prefix "".',
    );
  const { isArchive, undelete } = await import("@cairnkv/archive/internal");
  if ((flags.at ?? flags.atRevision) === undefined && (await isArchive(target)))
    throw usage("Say when the keys were still there, with --at or --at-revision.");
  const selection = { ...rangeOf(flags), ...momentOf(flags), overwrite, dryRun };
  const lists = dryRun && !json;
  const refused: string[] = [];
  const progress = { label: "Comparing", unit: "keys", isShown: !lists || writesToFile(), json };
  const result = await withTarget(flags, ({ db }) =>
    runOverKeys(progress, (options, count) =>
      undelete(location, db, {
        ...{ ...options, ...selection },
        async onKey(key, outcome) {
          count();
          if (outcome === "refused" && refused.length < REFUSED_SHOWN_MAX) refused.push(keyCell(key));
          if (lists && (outcome === "restored" || outcome === "overwritten"))
            await write(`${keyCell(key)}\n`);
        },
      }),
    ),
  );
  await conclude(flags, { ...result, dryRun }, summary(result, dryRun));
  if (result.refused === 0) return;
  if (!json) for (const key of refused) tell(`  ${key}`);
  const message = `${counted(result.refused, "key")} stayed away, since a unique index has the value under another key.`;
  throw new Failure(message, "CONFLICT", EXIT.conflict);
}

function summary({ restored, overwritten, kept, expired }: UndeleteResult, dryRun: boolean): string {
  return [
    `${dryRun ? "Would put" : "Put"} back ${counted(restored, "missing key")}.`,
    overwritten > 0 && `${dryRun ? "Would overwrite" : "Overwrote"} ${digits(overwritten)}.`,
    kept > 0 && `Left alone, since they exist: ${digits(kept)}.`,
    expired > 0 && `Expired since: ${digits(expired)}.`,
  ]
    .filter(Boolean)
    .join(" ");
}
