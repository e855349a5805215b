/**
 * The place to start reading how an archive is read.
 *
 * A restore plans from listings alone (`plan.ts`), leases its base against retention, and streams that base's chunks
 * and then the log into the store, which writes the database. Every revision from the base to the moment must come
 * exactly once, or the restore fails and names the object. If the base itself is damaged, the one before it and a
 * longer stretch of log give the same state.
 */
import { type CairnError, checkOptions, type KeyRange, wholeNumber } from "@cairnkv/contract";
import {
  AFTER_REVISION_MAX,
  checkDirectory,
  checkRestorable,
  entryTime,
  isVacant,
  type LogEntry,
  refuseInside,
  restoreBase,
} from "@cairnkv/store/internal";
import { realDisk } from "@cairnkv/wal";
import type { ArchiveLocation, RestoreArchiveOptions, RestoreArchiveResult } from "../api.js";
import type { Base } from "../format/base.js";
import { entriesOf, positionAfter } from "../format/log-record.js";
import { baseName, recordName } from "../format/names.js";
import { isDamage } from "../objects/archive.js";
import type { Timeline } from "../objects/timeline.js";
import { inOrder } from "../objects/transfers.js";
import { MOMENT_RULES, READING_RULES, toSettings } from "../options.js";
import { directoryOf } from "../targets/open-target.js";
import { whileLeased } from "./lease.js";
import { type Opened, openArchive } from "./open-archive.js";
import {
  basesFor,
  chooseTimeline,
  type Moment,
  notHeld,
  outlinesOf,
  type Plan,
  planFrom,
  toMoment,
} from "./plan.js";

const RULES = { ...MOMENT_RULES, afterRevision: wholeNumber(0, AFTER_REVISION_MAX) };
const BASES_TRIED_MAX = 3;
const OVERTAKEN_MAX = 5;
const CHUNKS_AHEAD = 4;
const RECORDS_AHEAD = { countMax: 32, bytesMax: 32 * 1024 * 1024 } as const;
const PAGE_ENTRIES = 1024;

/** Makes a database of an archive, in a new or empty directory. It has new ids, no peers, and a timeline of its own. */
export async function restoreArchive(
  location: string | ArchiveLocation,
  directory: string,
  options?: RestoreArchiveOptions,
): Promise<RestoreArchiveResult> {
  const checked = checkOptions("restoreArchive", options, RULES);
  const to = await checkDestination(location, directory);
  return restoreFrom(await openArchive(location, checked.signal), to, checked);
}

/**
 * Restores the latest state, unless the directory has a database or the archive has none. It fails if the archive
 * cannot be read, so an empty database never takes the place of one that is there.
 */
export async function restoreIfEmpty(
  location: string | ArchiveLocation,
  directory: string,
  options?: Pick<RestoreArchiveOptions, "signal" | "onProgress">,
): Promise<RestoreArchiveResult | undefined> {
  const { signal, onProgress } = checkOptions("restoreIfEmpty", options, READING_RULES);
  if (!(await isVacant(realDisk, checkDirectory(directory)))) return undefined;
  const to = await checkDestination(location, directory);
  const opened = await openArchive(location, signal, true);
  return opened.timelines.length === 0 ? undefined : restoreFrom(opened, to, { signal, onProgress });
}

async function checkDestination(location: string | ArchiveLocation, directory: string): Promise<string> {
  const [from, to] = [directoryOf(toSettings(location).target), checkDirectory(directory)];
  if (from !== undefined) refuseInside(to, from, "archive");
  await checkRestorable(to);
  return to;
}

/** With a range, the result is good only for reading that range. */
export async function restoreFrom(
  opened: Opened,
  directory: string,
  options: RestoreArchiveOptions,
  range?: KeyRange,
): Promise<RestoreArchiveResult> {
  const moment = toMoment(options);
  const { place } = opened.archive;
  for (let round = 1; ; round++) {
    const all = await outlinesOf(opened, options.timeline);
    const outlines = all.filter(({ timeline }) => timeline.id === (options.timeline ?? timeline.id));
    const outline = await chooseTimeline(place, outlines, moment);
    const { timeline, index } = outline;
    // The end is marked only once there is a base.
    if (index.bases.length === 0 && index.ends.length > 0) throw timeline.missingBase(index);
    const newest = all.reduce((a, b) => (b.end.next.firstRevision > a.end.next.firstRevision ? b : a)).end
      .next;
    const past = {
      revision: newest.firstRevision,
      knownAt: newest.time,
      afterRevision: options.afterRevision,
    };
    const isRetired = async (serial: number): Promise<boolean> =>
      ((await timeline.index()).floors.at(-1) ?? 0) > serial;
    let failure: CairnError | undefined;
    let isOvertaken = false;
    for (const base of basesFor(outline, moment).reverse().slice(0, BASES_TRIED_MAX)) {
      try {
        const result = await whileLeased(timeline, base.serial, async () => {
          if (await isRetired(base.serial)) throw timeline.missing(baseName(base));
          const plan = await planFrom(outline, base, moment);
          return plan && restorePlan(plan, moment, directory, { ...options, past, range });
        });
        if (result !== undefined) return result;
        break;
      } catch (error) {
        if (!isDamage(error)) throw error;
        isOvertaken = failure === undefined && (await isRetired(base.serial));
        failure ??= error;
        // An older base needs this part of the log as well.
        if (isOvertaken || error.file?.startsWith(timeline.locate("log"))) break;
      }
    }
    if (!isOvertaken || round === OVERTAKEN_MAX) throw failure ?? (await notHeld(place, outlines, moment));
  }
}

async function restorePlan(
  plan: Plan,
  moment: Moment,
  directory: string,
  {
    past,
    range,
    signal,
    onProgress,
  }: RestoreArchiveOptions & Pick<Parameters<typeof restoreBase>[0], "past" | "range">,
): Promise<RestoreArchiveResult> {
  const { timeline } = plan.outline;
  const base = await timeline.readBase(plan.base);
  const source = {
    name: timeline.locate(baseName(plan.base)),
    manifest: base.manifest,
    tables: (places: readonly number[]) => tableBytes(timeline, base, places),
    entries: entryPages(plan, moment),
    entryBytes: plan.records.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0),
    ...{ past, range },
  };
  const result = await restoreBase(source, directory, { signal, onProgress });
  return { timeline: timeline.id, ...result, time: Math.max(result.time, plan.base.time) };
}

function tableBytes(timeline: Timeline, { tables }: Base, places: readonly number[]): AsyncIterable<Buffer> {
  const parts = places.flatMap((place) =>
    place < tables.length ? [...tables[place].chunks, tables[place].footer] : [],
  );
  return inOrder(parts, 2 * CHUNKS_AHEAD, async (part) =>
    typeof part === "string" ? timeline.read(part) : part,
  );
}

async function* entryPages(
  { outline, base, records, lastRevision }: Plan,
  moment: Moment,
): AsyncIterable<LogEntry[]> {
  const { timeline } = outline;
  const largest = records.reduce((most, { sizeBytes }) => Math.max(most, sizeBytes), 1);
  const width = Math.max(2, Math.min(RECORDS_AHEAD.countMax, Math.floor(RECORDS_AHEAD.bytesMax / largest)));
  const read = inOrder(records, width, async (position) => ({
    position,
    record: await timeline.readRecord(position),
  }));
  let revision = base.revision;
  let expected = records.at(0) && recordName(records[0]);
  let page: LogEntry[] = [];
  for await (const { position, record } of read) {
    if (position.firstRevision > revision + 1) break;
    for (const entry of entriesOf(position, record)) {
      if (entry.revision <= revision) continue;
      if (revision === lastRevision || (record.time > moment.time && entryTime(entry.payload) > moment.time))
        return yield page;
      revision = entry.revision;
      if (page.push(entry) < PAGE_ENTRIES) continue;
      yield page;
      page = [];
    }
    yield page;
    page = [];
    if (revision === lastRevision) return;
    expected = recordName(positionAfter(position, record));
  }
  if (revision < lastRevision) throw timeline.missing(expected ?? "log/");
}
