export type { Database } from "@cairnkv/contract";
export { type CreateKeyvOptions, createKeyv } from "./create-keyv.js";
export { KeyvCairn, type KeyvCairnOptions, type StoredData } from "./store.js";
