import { crc32 as zlibCrc32 } from "node:zlib";
import { expect, test } from "vitest";
import { crc32 } from "../../src/format/crc32.js";

test("gives the standard check value, unsigned", () => {
  expect(crc32(Buffer.from("123456789"))).toBe(0xcbf43926);
  expect(crc32(new Uint8Array(0))).toBe(0);
});

test("agrees with zlib for short and long ranges of a view", () => {
  const bytes = Uint8Array.from({ length: 700 }, (_, at) => at * 131).subarray(3);
  for (let end = 5; end <= bytes.length; end++) {
    expect(crc32(bytes, 5, end)).toBe(zlibCrc32(bytes.subarray(5, end)));
  }
});

test("refuses a range outside the view", () => {
  const view = new Uint8Array(100).subarray(10, 20);
  expect(() => crc32(view, 0, 11)).toThrow(RangeError);
  expect(() => crc32(view, -1, 5)).toThrow(RangeError);
});
