export type { AbsoluteCheck, CallOptions, Database } from "@cairnkv/contract";
export { lead } from "./lead.js";
export { lock, tryLock } from "./lock.js";
export type { Leadership, LeadOptions, Lock, LockOptions } from "./types.js";
