/** The half of recovery that only reads, so that an open that refuses a log has changed nothing. */
import { join } from "node:path";
import { TEMPORARY_SUFFIX, withFile } from "../disk/whole-file.js";
import { corrupted, quote, WalError } from "../errors.js";
import { PAYLOAD_BYTES_MAX } from "../format/entry.js";
import { METADATA_NAME, numbersIn, segmentName } from "../format/file-names.js";
import { withoutFiller } from "../format/filler.js";
import { MARK_BYTES, searchMarks } from "../format/mark.js";
import { decodeMetadata, METADATA_BYTES_MAX, type MetadataRecord } from "../format/metadata-record.js";
import { decodeSegmentHeader, SEGMENT_HEADER_BYTES, uncheckedLogId } from "../format/segment-header.js";
import { Segment } from "../segments/segment.js";
import { SEGMENT_BYTES_MAX, type Settings } from "../settings.js";
import type { SkippedDamage } from "../wal.js";
import { type ScanResult, scanSegment } from "./scan-segment.js";

export const SEGMENT_FILE_BYTES_MAX: number = SEGMENT_BYTES_MAX + 2 * PAYLOAD_BYTES_MAX;

export interface Survey {
  /** Missing for a new log, and when a damaged one is skipped. */
  readonly record: MetadataRecord | undefined;
  readonly logId: Buffer | undefined;
  readonly segments: Segment[];
  /** The first sequence of the newest segment, which may have yet to be made. */
  readonly newestSegment: number;
  /** Of the newest segment, if it exists. */
  readonly tail: (ScanResult & { readonly tornBytes: Buffer; readonly fileBytes: number }) | undefined;
  /** Files of steps that a crash interrupted. None holds an entry of the log. */
  readonly leftovers: readonly string[];
  readonly entries: number;
  readonly skipped: readonly SkippedDamage[];
}

export function noLog(directory: string): WalError {
  const file = join(directory, METADATA_NAME);
  return new WalError("CORRUPTED", `There is no log in ${quote(directory)}.`, { file, offset: 0 });
}

export function surveyLog(settings: Settings): Promise<Survey> {
  return new Surveyor(settings).survey();
}

class Surveyor {
  private readonly skipped: SkippedDamage[] = [];
  private readonly leftovers: string[] = [];
  private logId: Buffer | undefined;
  /** Used again for each file, so that only one is in memory. */
  private buffer = Buffer.alloc(0);

  constructor(private readonly settings: Settings) {}

  async survey(): Promise<Survey> {
    const { disk, directory } = this.settings;
    const names = await disk.list(directory);
    const temporary = METADATA_NAME + TEMPORARY_SUFFIX;
    if (names.includes(temporary)) this.leftovers.push(join(directory, temporary));
    const found = numbersIn(names, "wal");
    const hasMetadata = names.includes(METADATA_NAME);
    const { leftovers, skipped } = this;

    if (!hasMetadata && (await this.isUnfinishedCreation(found))) {
      if (!this.settings.create) throw noLog(directory);
      leftovers.push(...found.map((first) => this.pathOf(first)));
      const newestSegment = this.settings.firstSequence;
      const nothing = { record: undefined, logId: undefined, tail: undefined };
      return { ...nothing, segments: [], newestSegment, leftovers, entries: 0, skipped };
    }

    const record = await this.readRecord(hasMetadata, found);
    this.logId = record && Buffer.from(record.logId, "hex");
    const { firsts, newestSegment } = await this.chooseSegments(found, record);
    const segments: Segment[] = [];
    let entries = 0;
    let tail: Survey["tail"];
    for (const [position, first] of firsts.entries()) {
      const segment = new Segment(directory, first);
      const isNewest = first === newestSegment;
      const nextSegment = isNewest ? undefined : (firsts[position + 1] ?? newestSegment);
      const result = await this.scan(segment, nextSegment, isNewest ? (record?.cutAt ?? null) : null);
      segments.push(segment);
      entries += result.entries;
      if (isNewest) tail = result;
    }
    return { record, logId: this.logId, segments, newestSegment, tail, leftovers, entries, skipped };
  }

  /** A creation writes the first segment's header, and then the metadata. */
  private async isUnfinishedCreation(found: readonly number[]): Promise<boolean> {
    if (found.length !== 1) return found.length === 0;
    const path = this.pathOf(found[0]);
    const bytes = await this.read(path, SEGMENT_HEADER_BYTES + 1);
    return decodeSegmentHeader(bytes, path)?.startsLog !== false && bytes.length <= SEGMENT_HEADER_BYTES;
  }

  private async readRecord(exists: boolean, found: readonly number[]): Promise<MetadataRecord | undefined> {
    const file = join(this.settings.directory, METADATA_NAME);
    const bytes = exists ? await this.read(file, METADATA_BYTES_MAX) : Buffer.alloc(0);
    const record = decodeMetadata(bytes, file);
    if (record) return record;
    const reason = exists ? "the metadata fails its checks" : "the metadata is missing";
    if (found.length === 0) throw corrupted(file, 0, `${reason}, and there is no segment`);
    this.damageWithoutLoss(file, bytes.length, reason, found[0]);
    return undefined;
  }

  /** Sorts the segment files into those of the log and leftovers. */
  private async chooseSegments(
    found: readonly number[],
    record: MetadataRecord | undefined,
  ): Promise<{ firsts: number[]; newestSegment: number }> {
    let newestSegment = record?.newestSegment ?? found[found.length - 1];
    for (const first of found.filter((first) => first > newestSegment)) {
      const path = this.pathOf(first);
      const bytes = await this.read(path, SEGMENT_HEADER_BYTES + 1);
      // This refuses a newer format, before anything of it can be removed.
      decodeSegmentHeader(bytes, path);
      if (record?.cutAt !== null || bytes.length <= SEGMENT_HEADER_BYTES) continue;
      const file = join(this.settings.directory, METADATA_NAME);
      this.damageWithoutLoss(file, 0, `the metadata is older than ${quote(path)}`, first);
      newestSegment = first;
    }
    this.leftovers.push(...found.filter((first) => first > newestSegment).map((first) => this.pathOf(first)));

    const file = this.pathOf(newestSegment);
    const bytes = (await this.settings.disk.stat(file))?.sizeBytes;
    if (bytes !== undefined && bytes >= SEGMENT_HEADER_BYTES) {
      return { firsts: found.filter((first) => first <= newestSegment), newestSegment };
    }
    const reason = `the newest segment is ${bytes === undefined ? "missing" : "cut short"}`;
    this.damage({
      file,
      offset: 0,
      bytes: bytes ?? 0,
      reason,
      firstSequence: newestSegment,
      lastSequence: undefined,
    });
    return { firsts: found.filter((first) => first < newestSegment), newestSegment };
  }

  private async scan(
    segment: Segment,
    nextSegment: number | undefined,
    cutAt: number | null,
  ): Promise<NonNullable<Survey["tail"]>> {
    const { path: file, firstSequence } = segment;
    let bytes = await this.read(file, cutAt ?? SEGMENT_FILE_BYTES_MAX + 1);
    const header = decodeSegmentHeader(bytes, file);
    if (bytes.length > SEGMENT_FILE_BYTES_MAX) throw corrupted(file, 0, "it is larger than any segment");
    if (!header)
      this.damageWithoutLoss(file, SEGMENT_HEADER_BYTES, "the header fails its checks", firstSequence);
    this.logId ??= uncheckedLogId(bytes);
    // Skipping does not cover these: the file is sound, and must not be appended to or dropped.
    if (header && !header.logId.equals(this.logId)) throw corrupted(file, 0, "it belongs to another log");
    if (header && header.firstSequence !== firstSequence) {
      throw corrupted(file, 0, `it starts at entry ${header.firstSequence}, so it has been renamed`);
    }
    if (this.settings.readOnly && nextSegment === undefined && cutAt === null) {
      bytes = await this.withRestOfGroup(file, bytes, this.logId);
    }
    const result = scanSegment(segment, bytes, {
      logId: this.logId,
      whollySynced: nextSegment !== undefined || cutAt !== null,
      nextSegment,
      onDamage: (damage) => this.damage(damage),
    });
    if (cutAt !== null && bytes.length < cutAt) {
      const lost = { firstSequence: segment.lastSequence + 1, lastSequence: undefined };
      this.damage({ file, offset: bytes.length, bytes: 0, reason: "the file is cut short", ...lost });
    }
    return {
      ...result,
      tornBytes: withoutFiller(bytes.subarray(segment.sizeBytes)),
      fileBytes: bytes.length,
    };
  }

  /** Beside a live writer, a file may grow between taking its size and reading it. That must not split a batch. */
  private withRestOfGroup(path: string, bytes: Buffer, logId: Buffer): Promise<Buffer> {
    return withFile(this.settings.disk, path, "read", async (file) => {
      const size = Math.min(await file.size(), SEGMENT_FILE_BYTES_MAX);
      if (size <= bytes.length) return bytes;
      const grown = Buffer.concat([bytes], size);
      const end = bytes.length + (await file.read(grown.subarray(bytes.length), bytes.length));
      const [nextGroup] = searchMarks(grown, bytes.length - MARK_BYTES + 1, logId);
      return grown.subarray(0, nextGroup?.offset ?? end);
    });
  }

  private damage(damage: SkippedDamage): void {
    if (!this.settings.skipDamage) throw corrupted(damage.file, damage.offset, damage.reason);
    this.skipped.push(damage);
  }

  private damageWithoutLoss(file: string, bytes: number, reason: string, firstSequence: number): void {
    this.damage({ file, offset: 0, bytes, reason, firstSequence, lastSequence: firstSequence - 1 });
  }

  /** The start of a file. The bytes are good until the next call. */
  private read(path: string, bytesMax: number): Promise<Buffer> {
    return withFile(this.settings.disk, path, "read", async (file) => {
      const size = Math.min(await file.size(), bytesMax);
      // Segments differ a little in size, and the slack saves a new buffer for each larger one.
      if (size > this.buffer.length) this.buffer = Buffer.allocUnsafeSlow(size + (size >>> 4));
      return this.buffer.subarray(0, await file.read(this.buffer.subarray(0, size), 0));
    });
  }

  private pathOf(firstSequence: number): string {
    return join(this.settings.directory, segmentName(firstSequence));
  }
}
