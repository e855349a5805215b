/** Reads a log for a tool: it takes no lock, writes nothing, and reports damage in place of refusing it. */
import { join, resolve } from "node:path";
import { checkInteger, checkOptions, invalid } from "../arguments.js";
import type { Disk } from "../disk/disk.js";
import { realDisk } from "../disk/real/real-disk.js";
import { withFile } from "../disk/whole-file.js";
import { diskError, quote, systemCode } from "../errors.js";
import { entryBytesAt, readEntry } from "../format/entry.js";
import { METADATA_NAME, numbersIn, segmentName } from "../format/file-names.js";
import { withoutFiller } from "../format/filler.js";
import { hasMarkTag, MARK_BYTES } from "../format/mark.js";
import {
  decodeMetadata,
  METADATA_BYTES_MAX,
  type MetadataRecord,
  publicMetadata,
} from "../format/metadata-record.js";
import { decodeSegmentHeader, SEGMENT_HEADER_BYTES, uncheckedLogId } from "../format/segment-header.js";
import { scanSegment } from "../recovery/scan-segment.js";
import { SEGMENT_FILE_BYTES_MAX } from "../recovery/survey.js";
import { Segment } from "../segments/segment.js";
import type { SkippedDamage, TornTail, WalEntry, WalMetadata } from "../wal.js";

const READS_MAX = 5;

export interface InspectOptions {
  /** Default `realDisk`. */
  readonly disk?: Disk;
  /** Segments that lie wholly below this are not read. */
  readonly fromSequence?: number;
}

export type WalFinding =
  /** Comes first. `firstSequence` is that of the oldest segment, if anything tells of one. */
  | {
      readonly kind: "start";
      readonly metadata: WalMetadata | undefined;
      readonly firstSequence: number | undefined;
    }
  | { readonly kind: "entry"; readonly entry: WalEntry; readonly file: string; readonly offset: number }
  | ({ readonly kind: "damage" } & SkippedDamage)
  /** An unfinished write, which the next open sets aside. */
  | ({ readonly kind: "torn" } & TornTail);

/**
 * Yields what a log's directory holds, in order, with one segment in memory. It finds damage exactly where
 * `openWal` would refuse the log. It rejects only for a newer format or a file that cannot be read.
 */
export async function* inspectWal(
  directory: string,
  options: InspectOptions = {},
): AsyncIterable<WalFinding> {
  if (typeof directory !== "string" || directory === "") throw invalid("The directory", "a path", directory);
  checkOptions(options, ["disk", "fromSequence"]);
  const { disk = realDisk, fromSequence = 0 } = options;
  checkInteger("fromSequence", fromSequence, 0);
  try {
    yield* new Inspector(disk, resolve(directory)).inspect(fromSequence);
  } catch (cause) {
    throw diskError(`read the log in ${quote(directory)}`, cause);
  }
}

class Inspector {
  private logId: Buffer | undefined;

  constructor(
    private readonly disk: Disk,
    private readonly directory: string,
  ) {}

  async *inspect(fromSequence: number): AsyncIterable<WalFinding> {
    const { disk, directory } = this;
    const file = join(directory, METADATA_NAME);
    const bytes = await this.read(file, METADATA_BYTES_MAX);
    const record = bytes && decodeMetadata(bytes, file);
    const exists = (await disk.stat(directory))?.kind === "directory";
    const firsts = await this.chooseSegments(
      exists ? numbersIn(await disk.list(directory), "wal") : [],
      record,
    );
    yield { kind: "start", metadata: record && publicMetadata(record), firstSequence: firsts.at(0) };

    const newest = firsts.at(-1);
    if (record === undefined) {
      const reason = bytes === undefined ? "the metadata is missing" : "the metadata fails its checks";
      yield damage(file, reason, firsts[0] ?? 1, newest === undefined ? undefined : firsts[0] - 1);
    } else if (newest !== undefined && newest > record.newestSegment) {
      yield damage(file, `the metadata is older than ${quote(this.pathOf(newest))}`, newest, newest - 1);
    }
    this.logId = record ? Buffer.from(record.logId, "hex") : await this.firstSoundLogId(firsts);
    for (const [position, first] of firsts.entries()) {
      const next = firsts.at(position + 1);
      if (next !== undefined && next <= fromSequence) continue;
      yield* this.segment(first, next, next === undefined ? (record?.cutAt ?? null) : null);
    }
  }

  /** Leaves out what an unfinished roll or truncation left, and includes a newest segment that is missing. */
  private async chooseSegments(found: number[], record: MetadataRecord | undefined): Promise<number[]> {
    if (record === undefined) return found;
    const firsts = [...found.filter((first) => first < record.newestSegment), record.newestSegment];
    for (const first of found.filter((first) => first > record.newestSegment)) {
      const bytes = await this.read(this.pathOf(first), SEGMENT_HEADER_BYTES + 1);
      if (bytes === undefined) continue;
      // This refuses a newer format.
      decodeSegmentHeader(bytes, this.pathOf(first));
      if (record.cutAt === null && bytes.length > SEGMENT_HEADER_BYTES) firsts.push(first);
    }
    return firsts;
  }

  private async firstSoundLogId(firsts: readonly number[]): Promise<Buffer | undefined> {
    for (const first of firsts) {
      const bytes = await this.read(this.pathOf(first), SEGMENT_HEADER_BYTES);
      const header = bytes && decodeSegmentHeader(bytes, this.pathOf(first));
      if (header) return header.logId;
    }
    return undefined;
  }

  private async *segment(
    first: number,
    next: number | undefined,
    cutAt: number | null,
    earlier?: { readonly offsets: string; readonly reads: number },
  ): AsyncIterable<WalFinding> {
    const segment = new Segment(this.directory, first);
    const file = segment.path;
    const bytes = await this.read(file, cutAt ?? SEGMENT_FILE_BYTES_MAX + 1);
    const unusable = bytes === undefined ? "the segment is missing" : this.whyUnusable(bytes, segment);
    if (bytes === undefined || unusable !== undefined) {
      yield damage(file, unusable ?? "", first, next === undefined ? undefined : next - 1);
      return;
    }
    this.logId ??= uncheckedLogId(bytes);
    const skipped: SkippedDamage[] = [];
    scanSegment(segment, bytes, {
      logId: this.logId,
      whollySynced: next !== undefined || cutAt !== null,
      nextSegment: next,
      onDamage: (found) => skipped.push(found),
    });
    // An open log overwrites filler, so one read may see a later mark and not the group before it. Damage stays.
    const seen = { offsets: skipped.map(({ offset }) => offset).join(), reads: (earlier?.reads ?? 0) + 1 };
    if (
      next === undefined &&
      skipped.length > 0 &&
      seen.offsets !== earlier?.offsets &&
      seen.reads < READS_MAX
    ) {
      yield* this.segment(first, next, cutAt, seen);
      return;
    }
    if (!decodeSegmentHeader(bytes, file))
      yield damage(file, "the header fails its checks", first, first - 1);
    yield* walk(segment, bytes, skipped);
    const offset = segment.sizeBytes;
    const torn = withoutFiller(bytes.subarray(offset));
    if (torn.length > 0) yield { kind: "torn", file, offset, bytes: torn.length };
    if (cutAt !== null && bytes.length < cutAt) {
      yield damage(file, "the file is cut short", segment.lastSequence + 1, undefined, bytes.length);
    }
  }

  private whyUnusable(bytes: Buffer, { path, firstSequence }: Segment): string | undefined {
    const header = decodeSegmentHeader(bytes, path);
    if (bytes.length < SEGMENT_HEADER_BYTES) return "the segment is cut short";
    if (bytes.length > SEGMENT_FILE_BYTES_MAX) return "it is larger than any segment";
    if (header === undefined) return undefined;
    if (this.logId && !header.logId.equals(this.logId)) return "it belongs to another log";
    if (header.firstSequence === firstSequence) return undefined;
    return `it starts at entry ${header.firstSequence}, so it has been renamed`;
  }

  /** The start of a file in a buffer of its own, or `undefined` when there is no such file. */
  private async read(path: string, bytesMax: number): Promise<Buffer | undefined> {
    try {
      return await withFile(this.disk, path, "read", async (file) => {
        const bytes = Buffer.allocUnsafeSlow(Math.min(await file.size(), bytesMax));
        return bytes.subarray(0, await file.read(bytes, 0));
      });
    } catch (error) {
      if (systemCode(error) === "ENOENT" || systemCode(error) === "ENOTDIR") return undefined;
      throw error;
    }
  }

  private pathOf(firstSequence: number): string {
    return join(this.directory, segmentName(firstSequence));
  }
}

/** Steps through a segment that `scanSegment` has checked, with its damage in place. */
function* walk(segment: Segment, bytes: Buffer, skipped: readonly SkippedDamage[]): Iterable<WalFinding> {
  let next = 0;
  for (let offset = SEGMENT_HEADER_BYTES; offset < segment.sizeBytes || next < skipped.length; ) {
    if (skipped.at(next)?.offset === offset) {
      yield { kind: "damage", ...skipped[next] };
      offset += skipped[next++].bytes;
    } else if (hasMarkTag(bytes, offset)) {
      offset += MARK_BYTES;
    } else {
      yield { kind: "entry", entry: readEntry(bytes, offset), file: segment.path, offset };
      offset += entryBytesAt(bytes, offset);
    }
  }
}

function damage(
  file: string,
  reason: string,
  firstSequence: number,
  lastSequence: number | undefined,
  offset = 0,
): WalFinding {
  return { kind: "damage", file, offset, bytes: 0, reason, firstSequence, lastSequence };
}
