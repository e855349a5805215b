import type { Raw, Shape } from "../api/database.js";
import type { ValueFormat } from "../api/options.js";
import type { Entry } from "../api/results.js";
import { checkKey, EMPTY, toBytes, toValueBytes } from "../arguments/bytes.js";
import { type Bounds, toRange } from "../arguments/range.js";
import type { KeyRange } from "../backend.js";
import { CairnError } from "../errors.js";
import { type Eventually, recovering, whenReady } from "../eventually.js";
import type { StoredValue } from "../json/stored-value.js";

/** Translates between a handle's keys and values and the stored bytes. */
export interface Codec<S extends Shape> {
  readonly prefix: Buffer;
  encodeKey(key: S["keyInput"]): Buffer;
  /** `revision` is for the error, if the key is not one of this handle's. */
  decodeKey(key: Buffer, revision?: number): S["key"];
  range(bounds: Bounds): KeyRange;
  encodeValue(key: Buffer, value: S["valueInput"], format: ValueFormat | undefined): Eventually<StoredValue>;
  decodeEntry(entry: Entry): Eventually<Entry<S["key"], S["value"]>>;
  /** Gives the `key` of the call's error, if it has one, in this handle's terms. */
  decodeErrors<T>(call: Promise<T>): Promise<T>;
  /** Present if an entry that cannot be decoded is to be reported and skipped. */
  readonly reportInvalid?: ((key: Buffer, error: CairnError) => Eventually<unknown>) | undefined;
}

export const RAW_CODEC: Codec<Raw> = {
  prefix: EMPTY,
  encodeKey: (key) => checkKey(toBytes("A key", key)),
  decodeKey: (key) => key,
  range: (bounds) => toRange(EMPTY, bounds),
  encodeValue: (key, value, format = "bytes") => ({ value: toValueBytes(key, value, format), format }),
  decodeEntry: (entry) => entry,
  decodeErrors: (call) => call,
};

/** Stands for an entry that went to the collection's `onInvalid`. */
export const SKIPPED: unique symbol = Symbol("skipped");

export type Decoder<Row, Item> = (row: Row) => Eventually<Item | typeof SKIPPED>;

/** Applies the collection's `onInvalid` to the failures of `decode`. */
export function decodeOrSkip<Row extends { key: Buffer }, Item>(
  { reportInvalid }: Pick<Codec<Shape>, "reportInvalid">,
  decode: (row: Row) => Eventually<Item>,
): Decoder<Row, Item> {
  if (reportInvalid === undefined) return decode;
  return (row) =>
    recovering<Item | typeof SKIPPED>(
      () => decode(row),
      (error) => {
        if (!(error instanceof CairnError) || error.code !== "INVALID_ARGUMENT") throw error;
        return whenReady(reportInvalid(row.key, error), (): typeof SKIPPED => SKIPPED);
      },
    );
}

export function withoutSkipped<Item>(items: (Item | typeof SKIPPED)[]): Item[] {
  return (items.includes(SKIPPED) ? items.filter((item) => item !== SKIPPED) : items) as Item[];
}
