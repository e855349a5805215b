export type { Bytes, Database } from "@cairnkv/contract";
export { CairnLevel, type CairnLevelOptions, type DatabaseSource } from "./level.js";
