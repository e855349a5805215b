/** The half of recovery that writes. A crash at any step leaves a log that recovers the same way. */
import { keepFirstError } from "../disk/whole-file.js";
import { isTransient } from "../errors.js";
import { newMetadataRecord } from "../format/metadata-record.js";
import { LOG_ID_BYTES } from "../format/segment-header.js";
import { ActiveFile } from "../segments/active-file.js";
import { MetadataFile, syncDirectory } from "../segments/metadata-file.js";
import { Segment } from "../segments/segment.js";
import { SegmentSet } from "../segments/segment-set.js";
import type { Settings } from "../settings.js";
import type { TornTail, WalRecovery } from "../wal.js";
import { noLog, surveyLog } from "./survey.js";
import { saveTornTail } from "./torn-tail.js";

export async function recover(settings: Settings): Promise<{ files: SegmentSet; recovery: WalRecovery }> {
  const { disk, directory, random } = settings;
  const survey = await surveyLog(settings);
  const { segments, newestSegment, tail, entries, skipped } = survey;
  const isNew = survey.logId === undefined;
  const logId = survey.logId ?? random(LOG_ID_BYTES);
  const record = survey.record ?? newMetadataRecord(logId, newestSegment, random);
  const metadata = new MetadataFile(disk, directory, record);

  if (settings.readOnly) {
    if (!tail) throw noLog(directory);
    const active = await ActiveFile.resume(
      disk,
      segments[segments.length - 1],
      logId,
      tail.markedBytes,
      "read",
    );
    const files = new SegmentSet(settings, metadata, segments, active);
    return { files, recovery: { segments: segments.length, entries, skipped } };
  }

  // A killed process may have left a rename or a removal unsynced, and what follows relies on them.
  if (!isNew) await syncDirectory(disk, directory);
  for (const path of survey.leftovers) await disk.remove(path);
  if (survey.leftovers.length > 0) await syncDirectory(disk, directory);

  if (!tail) segments.push(new Segment(directory, newestSegment));
  const newest = segments[segments.length - 1];
  const active = tail
    ? await ActiveFile.resume(disk, newest, logId, tail.markedBytes)
    : await ActiveFile.create(disk, newest, logId, isNew);
  try {
    let tornTail: TornTail | undefined;
    if (tail) {
      active.needsMark = tail.needsMark;
      if (tail.tornBytes.length > 0) tornTail = await saveTornTail(settings, newest, tail.tornBytes);
      if (tail.fileBytes > newest.sizeBytes || record.cutAt !== null) await active.trim();
    } else {
      await syncDirectory(disk, directory);
    }
    if (survey.record?.newestSegment !== newestSegment) await metadata.update({ newestSegment });

    const files = new SegmentSet(settings, metadata, segments, active);
    await files.settle().catch((error: unknown) => {
      if (!isTransient(error)) throw error;
      // Where even an overwrite needs space, reads are served now and the first append settles.
      return active.sync();
    });
    return {
      files,
      recovery: { segments: segments.length, entries, ...(tornTail && { tornTail }), skipped },
    };
  } catch (error) {
    await active.close().catch(keepFirstError);
    throw error;
  }
}
