/** For Cairn's other packages, which pin this one's exact version. It promises nothing. */
export * from "./index.js";
export { type NodeOptions, ReplicationNode } from "./replication-node.js";
export type { MachineCondition } from "./settings.js";
export { ChangeSignal } from "./waiting.js";
