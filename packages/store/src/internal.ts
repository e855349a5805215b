/** For Cairn's other packages, which pin this one's exact version. It promises nothing. */
export { checkDirectory, hasMethod } from "./config.js";
export { type DescriptorBudget, descriptorBudget } from "./descriptors.js";
export { isClutter } from "./directory.js";
export { asCairnError, rethrow } from "./errors.js";
export * from "./index.js";
export type { Committer } from "./log/log.js";
export type { Machine } from "./machine.js";
export { Resources } from "./resources.js";
export { openWithCommitter, type StoreHandle } from "./store.js";
