/** Turns what a database answers into values that are easy to compare. */
import { CairnError } from "@cairnkv/contract";
import { expect } from "vitest";

export const SEED = Number(process.env.SEED ?? 20300101);

export const bytes = (text) => Buffer.from(text);
export const hex = (digits) => Buffer.from(digits, "hex");
export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
export const put = (key, value = key, settings = {}) => ({ type: "put", key, value, ...settings });
export const putAll = (db, keys) => db.batch(keys.map((key) => put(key)));

export const text = async (reader, key, options = {}) => (await reader.get(key, options))?.toString();
export const keysOf = async (scan) => (await scan.toArray()).map(({ key }) => key.toString());
export const pairsOf = async (scan) => (await scan.toArray()).map(({ key, value }) => `${key}=${value}`);
export const versionsOf = async (reader, key) =>
  (await reader.history(key)).map(({ version, value }) => `${version}:${value}`);

/** Reads from an iterator and leaves it open. */
export async function take(iterator, count) {
  const items = [];
  while (items.length < count) {
    const { done, value } = await iterator.next();
    if (done) throw new Error(`The iterator ended after ${items.length} of ${count} items.`);
    items.push(value);
  }
  return items;
}

export async function expectFailure(call, code, fields = {}) {
  const error = await call.then(
    () => `a success instead of ${code}`,
    (reason) => reason,
  );
  expect(error).toBeInstanceOf(CairnError);
  expect(error, error.message).toMatchObject({ code, ...fields });
  return error;
}

/** A promise that the test resolves itself, to hold work at a chosen point. */
export function gate() {
  let open = () => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

/** A Standard Schema. */
export const schemaOf = (validate) => ({ "~standard": { version: 1, vendor: "test", validate } });
