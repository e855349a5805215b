/** For Cairn's other packages, which pin this one's exact version. It promises nothing. */
export { type AppendedEntry, CommitQueue } from "./commit-queue.js";
export { OwnedDirectory, ownDirectory } from "./disk/ownership.js";
export { callHolder } from "./disk/real/holder.js";
export { syncNames } from "./disk/whole-file.js";
export { diskError, systemCode } from "./errors.js";
export * from "./index.js";
export {
  type CommitRecord,
  decodeCommitRecord,
  encodeCommitRecord,
  newTimelineStart,
  roleOfLog,
} from "./lineage.js";
