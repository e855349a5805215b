/** For Cairn's other packages, which pin this one's exact version. It promises nothing. */
export * from "./index.js";
export { ReplicationNode } from "./replication-node.js";
export { checkNodeOptions, systemClock } from "./settings.js";
export { ChangeSignal, deferred, ignore } from "./waiting.js";
