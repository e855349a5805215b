import type { Raw, Shape } from "../api/database.js";
import type { ValueFormat } from "../api/options.js";
import type { Entry } from "../api/results.js";
import { checkKey, EMPTY, toBytes, toValueBytes } from "../arguments/bytes.js";
import type { Eventually } from "../eventually.js";
import type { StoredValue } from "../json/stored-value.js";

/** Translates between a handle's keys and values and the stored bytes. */
export interface Codec<S extends Shape> {
  readonly prefix: Buffer;
  encodeKey(key: S["keyInput"]): Buffer;
  /** `revision` is for the error, if the key is not one of this handle's. */
  decodeKey(key: Buffer, revision?: number): S["key"];
  encodeValue(key: Buffer, value: S["valueInput"], format: ValueFormat | undefined): Eventually<StoredValue>;
  decodeEntry(entry: Entry): Eventually<Entry<S["key"], S["value"]>>;
  /** Gives the `key` of the call's error, if it has one, in this handle's terms. */
  decodeErrors<T>(call: Promise<T>): Promise<T>;
}

export const RAW_CODEC: Codec<Raw> = {
  prefix: EMPTY,
  encodeKey: (key) => checkKey(toBytes("A key", key)),
  decodeKey: (key) => key,
  encodeValue: (key, value, format = "bytes") => ({ value: toValueBytes(key, value, format), format }),
  decodeEntry: (entry) => entry,
  decodeErrors: (call) => call,
};
