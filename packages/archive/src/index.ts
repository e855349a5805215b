export type { ArchiveStatus } from "@cairnkv/contract";
export { CairnError } from "@cairnkv/contract";
export type {
  ArchiveLocation,
  ArchiveOptions,
  KeySelection,
  MomentOptions,
  OpenArchivedOptions,
  ReadingOptions,
  RestorableRange,
  RestoreArchiveOptions,
  RestoreArchiveResult,
  S3Credentials,
  S3Options,
  ScanArchiveOptions,
  TimelineListing,
  UndeleteOptions,
  UndeleteResult,
  VerifyReport,
} from "./api.js";
export { openArchived } from "./open-archived.js";
export { listArchive } from "./reading/list.js";
export { restoreArchive, restoreIfEmpty } from "./reading/restore.js";
export { scanArchive } from "./reading/scan.js";
export { undelete } from "./reading/undelete.js";
export { verifyArchive } from "./reading/verify.js";
