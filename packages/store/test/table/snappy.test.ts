import fc from "fast-check";
import { snappyCompressor } from "hysnappy";
import { expect, test } from "vitest";
import { BlockSlice } from "../../src/1-format/table/block-cursor.js";
import { decompress } from "../../src/1-format/table/snappy.js";

const seed = Number(process.env.SEED ?? 1);
const compress = snappyCompressor();

function decoded(stream) {
  const slice = new BlockSlice();
  slice.bytes = Buffer.concat([Buffer.alloc(3, 0xff), Buffer.from(stream), Buffer.alloc(3, 0xff)]);
  slice.start = 3;
  slice.end = 3 + stream.length;
  decompress(slice);
  return slice.bytes.toString("latin1", slice.start, slice.end);
}

const codes = (text) => [...Buffer.from(text)];

test(`gives back what the library compressed, SEED=${seed}`, () => {
  const piece = fc.tuple(
    fc.uint8Array({ minLength: 1, maxLength: 400, size: "max" }),
    fc.nat(8),
    fc.nat(700),
  );
  const property = fc.property(fc.array(piece, { minLength: 1 }), (pieces) => {
    const parts = pieces.flatMap(([bytes, period, repeats]) => [
      bytes,
      Buffer.alloc(repeats * (period + 1), bytes.subarray(0, period + 1)),
      Buffer.alloc(repeats * period * 8, bytes),
    ]);
    const block = Buffer.concat(parts);
    return decoded(compress(block)) === block.toString("latin1");
  });
  fc.assert(property, { seed, numRuns: 300 });
});

test.each([
  ["nothing", [0], ""],
  ["a length in one byte", [2, 60 << 2, 1, ...codes("ab")], "ab"],
  ["a length in two bytes", [2, 61 << 2, 1, 0, ...codes("ab")], "ab"],
  ["a length in three bytes", [2, 62 << 2, 1, 0, 0, ...codes("ab")], "ab"],
  ["a length in four bytes", [2, 63 << 2, 1, 0, 0, 0, ...codes("ab")], "ab"],
  ["an offset in one byte", [7, 1 << 2, ...codes("ab"), (1 << 2) | 1, 2], "abababa"],
  ["an offset in two bytes", [14, 4 << 2, ...codes("abcde"), (8 << 2) | 2, 5, 0], "abcdeabcdeabcd"],
  ["an offset in four bytes", [5, 2 << 2, ...codes("abc"), (1 << 2) | 3, 3, 0, 0, 0], "abcab"],
])("decodes %s", (_, stream, text) => {
  expect(decoded(stream)).toBe(text);
});

test.each([
  ["a size that cannot be", [0xff, 0xff, 0x7f, 0, 1], /claims/],
  ["a copy from before the start", [5, 0, 97, 1, 2], /outside/],
  ["a copy from nowhere", [5, 0, 97, 1, 0], /outside/],
  ["a literal past the input", [3, 2 << 2, 97], /passes the end/],
  ["a literal of 4 GiB", [3, 63 << 2, 255, 255, 255, 255], /passes the end/],
  ["a copy without all of its offset", [5, 0, 97, (3 << 2) | 2, 1], /passes the end|outside/],
  ["more than its size", [2, 0, 97, 1, 1], /passes the end/],
  ["less than its size", [2, 0, 97], /ends early/],
])("refuses %s", (_, stream, message) => {
  expect(() => decoded(stream)).toThrow(message);
});
