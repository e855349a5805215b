/** For Cairn's other packages, which pin this one's exact version. It promises nothing. */
export { type AppendedEntry, CommitQueue } from "./commit-queue.js";
export * from "./index.js";
export {
  type CommitRecord,
  decodeCommitRecord,
  encodeCommitRecord,
  newTimelineStart,
  roleOfLog,
} from "./lineage.js";
