import { expect, it } from "vitest";
import { byteSize, duration, wholeNumber } from "../../src/arguments/values.js";

it("reads durations and sizes with their units", () => {
  expect(["500ms", "1.5s", "10m", "2h", "7d"].map(duration)).toEqual([500, 1500, 6e5, 72e5, 6048e5]);
  expect(["4096B", "512KiB", "16mib", "2GB", "0"].map(byteSize)).toEqual([4096, 512 << 10, 16 << 20, 2e9, 0]);
});

it.each(["", "5", "-1s", "0s", "1e3s", "1M", "5constructor", `${"9".repeat(20)}s`])(
  "refuses the duration %j",
  (text) => {
    expect(() => duration(text)).toThrow(/It must be/);
  },
);

it.each(["", "1.0", "-1", "0x10", "1e3", "9007199254740993"])("refuses the number %j", (text) => {
  expect(() => wholeNumber(text)).toThrow(/whole number/);
});
