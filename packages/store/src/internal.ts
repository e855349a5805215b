/** For Cairn's other packages, which pin this one's exact version. It promises nothing. */

export { type DescriptorBudget, descriptorBudget } from "./0-base/descriptors.js";
export { asCairnError, rethrow, showPath, toCairnError } from "./0-base/errors.js";
export { Serial } from "./0-base/serial.js";
export { isClutter } from "./1-format/directory.js";
export { entryTime, type LogEntry } from "./1-format/log-entry.js";
export {
  ARCHIVER,
  checkDirectory,
  checkReadOnly,
  hasMethod,
  ON_GUEST,
  OPEN_RULES,
  type SharedOptions,
} from "./2-tree/config.js";
export type { Committer } from "./2-tree/log/log.js";
export { Resources } from "./2-tree/resources.js";
export { linkBackup } from "./4-tools/backup/link.js";
export { checkRestorable, isVacant, restoreBase } from "./4-tools/backup/restore-base.js";
export { refuseInside } from "./4-tools/backup/target.js";
export { AFTER_REVISION_MAX } from "./4-tools/repair/timeline.js";
export type { Machine } from "./5-facade/machine.js";
export { openWithCommitter, type StoreHandle } from "./5-facade/store.js";
export type { ArchiveAttachment, Archiver, ArchiveSource, SourceTable } from "./api/archiver.js";
export * from "./index.js";
