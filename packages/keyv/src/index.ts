export { type CreateKeyvOptions, createKeyv } from "./create-keyv.js";
export { KeyvCairn, type KeyvCairnOptions } from "./store.js";
