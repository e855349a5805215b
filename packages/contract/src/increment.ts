import type { Entry } from "./api/results.js";
import type { IncrementWrite } from "./backend.js";
import { CairnError, invalid } from "./errors.js";
import { quote } from "./quote.js";

const WHOLE_NUMBER = /^[ \t\r\n]*-?(0|[1-9]\d*)[ \t\r\n]*$/;
const NUMBER_BYTES_MAX = 64;

/** The value that an increment gives a key, or the refusal that it meets. */
export function incremented(
  { key, by, min, max }: IncrementWrite,
  current: Pick<Entry, "value" | "version" | "revision"> | undefined,
): number | CairnError {
  const text = current === undefined ? "0" : current.value.toString("latin1", 0, NUMBER_BYTES_MAX + 1);
  if (text.length > NUMBER_BYTES_MAX || !WHOLE_NUMBER.test(text) || !Number.isSafeInteger(Number(text))) {
    return invalid(`Key ${quote(key)} cannot be incremented: its value is not a whole number below 2^53.`, {
      key,
    });
  }
  const value = Number(text) + by;
  const lowest = min ?? Number.MIN_SAFE_INTEGER;
  const highest = max ?? Number.MAX_SAFE_INTEGER;
  if (value >= lowest && value <= highest) return value;
  const bound = value < lowest ? `minimum of ${lowest}` : `maximum of ${highest}`;
  return new CairnError("CONFLICT", `Adding ${by} to key ${quote(key)} would pass the ${bound}.`, {
    reason: "bounds",
    key,
    currentVersion: current?.version ?? 0,
    currentRevision: current?.revision ?? 0,
  });
}
