import type { Database } from "@cairnkv/contract";
import { Keyv, type KeyvOptions } from "keyv";
import { KeyvCairn, type KeyvCairnOptions } from "./store.js";

export interface CreateKeyvOptions extends Omit<KeyvOptions, "store">, KeyvCairnOptions {}

/** A Keyv with a store of its own. Any number of them can share the database. */
export function createKeyv<Value = unknown>(database: Database, options?: CreateKeyvOptions): Keyv<Value> {
  const { prefix, ...keyvOptions } = options ?? {};
  return new Keyv<Value>(new KeyvCairn(database, { prefix }), keyvOptions);
}
