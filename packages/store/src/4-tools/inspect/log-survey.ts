import type { TornTail, WalMetadata } from "@cairnkv/wal";
import type { LostRevisions } from "../../api/tools.js";
import type { Findings } from "./findings.js";
import { inspectLog } from "./log-entries.js";
import type { Task } from "./task.js";

/** Past this many, the last grows to cover the rest. */
const GAPS_MAX = 1000;
const ENTRY_HEADER_BYTES = 25;

export interface LogSurvey {
  readonly path: string;
  readonly metadata: WalMetadata | undefined;
  /** Whether the directory is a replica's or a cluster member's. */
  readonly member: boolean;
  readonly entries: number;
  /** The newest `Format` among its entries, or 0. */
  readonly format: number;
  readonly firstRevision: number;
  /** The newest that anything in the log tells of. */
  readonly lastRevision: number;
  /** In order. */
  readonly gaps: readonly LostRevisions[];
  readonly tornTail: TornTail | undefined;
}

/** `checkpoint` is where the tables end, if that is known. The log must reach from there on. */
export async function surveyLog(
  task: Task,
  path: string,
  checkpoint: number | undefined,
  findings: Findings,
): Promise<LogSurvey> {
  const gaps: LostRevisions[] = [];
  let metadata: WalMetadata | undefined;
  let tornTail: TornTail | undefined;
  let changesMembers = false;
  let [entries, format] = [0, 0];
  let firstRevision = (checkpoint ?? 0) + 1;
  let lastRevision = 0;
  const lose = (first: number, last: number | undefined): void => {
    const before = gaps.at(-1);
    const joins = before !== undefined && (gaps.length === GAPS_MAX || (before.last ?? first) >= first - 1);
    if (joins) gaps[gaps.length - 1] = { first: before.first, last: before.last && last };
    else gaps.push({ first, last });
  };
  const fallsShort = (reason: string): void =>
    findings.add({ file: path, offset: 0, reason: `${reason}, but the tables end at ${checkpoint}` });

  for await (const found of inspectLog(path, { disk: task.disk })) {
    if (found.kind === "start") {
      metadata = found.metadata;
      firstRevision = found.firstSequence ?? firstRevision;
      lastRevision = firstRevision - 1;
      if (checkpoint === undefined || firstRevision <= checkpoint + 1) continue;
      fallsShort(`the log starts at revision ${firstRevision}`);
      lose(checkpoint + 1, firstRevision - 1);
    } else if (found.kind === "entry") {
      entries++;
      lastRevision = found.entry.sequence;
      if (found.entry.kind === "data") format = Math.max(format, found.entry.payload[0] ?? 0);
      changesMembers ||= found.entry.kind === "membership";
      await task.advance(ENTRY_HEADER_BYTES + found.entry.payload.length);
    } else if (found.kind === "torn") {
      tornTail = { file: found.file, offset: found.offset, bytes: found.bytes };
    } else {
      const { firstSequence: first, lastSequence: last } = found;
      findings.add(found);
      lastRevision = Math.max(lastRevision, last ?? first - 1);
      if (last === undefined || last >= first) lose(first, last);
    }
  }
  const endIsLost = gaps.length > 0 && gaps[gaps.length - 1].last === undefined;
  if (checkpoint !== undefined && lastRevision < checkpoint && !endIsLost) {
    fallsShort(`the log ends at revision ${lastRevision}`);
    lose(lastRevision + 1, undefined);
  }
  const member = metadata === undefined ? changesMembers : metadata.membership !== null;
  return { path, metadata, member, entries, format, firstRevision, lastRevision, gaps, tornTail };
}
