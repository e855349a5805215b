/** For Cairn's other packages, which pin this one's exact version. It promises nothing. */

export { type DescriptorBudget, descriptorBudget } from "./0-base/descriptors.js";
export { asCairnError, rethrow, showPath, toCairnError } from "./0-base/errors.js";
export { isClutter } from "./1-format/directory.js";
export {
  checkDirectory,
  checkReadOnly,
  hasMethod,
  ON_GUEST,
  OPEN_RULES,
  type SharedOptions,
} from "./2-tree/config.js";
export type { Committer } from "./2-tree/log/log.js";
export { Resources } from "./2-tree/resources.js";
export { refuseInside } from "./4-tools/backup/target.js";
export type { Machine } from "./5-facade/machine.js";
export { openWithCommitter, type StoreHandle } from "./5-facade/store.js";
export * from "./index.js";
