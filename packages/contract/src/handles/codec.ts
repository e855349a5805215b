import type { Raw, Shape } from "../api/database.js";
import type { ValueFormat } from "../api/options.js";
import type { Entry } from "../api/results.js";
import { checkKey, EMPTY, toBytes } from "../arguments/bytes.js";
import type { Eventually } from "../eventually.js";
import type { StoredValue } from "../json/stored-value.js";

/** Translates between a handle's keys and values and the stored bytes. */
export interface Codec<S extends Shape> {
  readonly prefix: Buffer;
  encodeKey(key: S["keyInput"]): Buffer;
  decodeKey(key: Buffer): S["key"];
  encodeValue(key: Buffer, value: S["valueInput"], format: ValueFormat | undefined): Eventually<StoredValue>;
  decodeEntry(entry: Entry): Eventually<Entry<S["key"], S["value"]>>;
  /** Gives the `key` of the call's error, if it has one, in this handle's terms. */
  decodeErrors<T>(call: Promise<T>): Promise<T>;
}

export const RAW_CODEC: Codec<Raw> = {
  prefix: EMPTY,
  encodeKey: (key) => checkKey(toBytes("A key", key)),
  decodeKey: (key) => key,
  encodeValue: (_key, value, format = "bytes") => ({ value: toBytes("A value", value), format }),
  decodeEntry: (entry) => entry,
  decodeErrors: (call) => call,
};
