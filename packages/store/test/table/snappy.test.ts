import { execFile } from "node:child_process";
import { createCipheriv } from "node:crypto";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import fc from "fast-check";
import { snappyCompressor, snappyUncompressor } from "hysnappy";
import { expect, onTestFinished, test } from "vitest";
import { ByteWriter } from "../../src/1-format/encoding/byte-writer.js";
import { BlockSlice } from "../../src/1-format/table/block-cursor.js";
import { compress, Decompression, decompress } from "../../src/1-format/table/snappy.js";

const seed = Number(process.env.SEED ?? 1);
/** The library wrote the tables of the first release. */
const library = { compress: snappyCompressor(), uncompress: snappyUncompressor() };

function sliceOf(stream) {
  const slice = new BlockSlice();
  slice.set(
    Buffer.concat([Buffer.alloc(3, 0xff), Buffer.from(stream), Buffer.alloc(3, 0xff)]),
    3,
    3 + stream.length,
  );
  return slice;
}

function decoded(stream) {
  const slice = sliceOf(stream);
  decompress(slice);
  return slice.bytes.toString("latin1", slice.start, slice.end);
}

function decodedInSteps(stream, stepBytes) {
  const decompression = new Decompression(sliceOf(stream));
  while (!decompression.advance(stepBytes));
  return decompression.bytes.toString("latin1");
}

function compressed(block) {
  const output = new ByteWriter();
  compress(block, output);
  return output.view();
}

const codes = (text) => [...Buffer.from(text)];

test(`reads what the library compressed, and writes what the library reads, SEED=${seed}`, () => {
  const piece = fc.tuple(
    fc.uint8Array({ minLength: 1, maxLength: 400, size: "max" }),
    fc.nat(20),
    fc.nat(700),
  );
  const property = fc.property(fc.array(piece, { minLength: 1 }), (pieces) => {
    const parts = pieces.flatMap(([bytes, period, repeats]) => [
      bytes,
      Buffer.alloc(repeats * (period + 1), bytes.subarray(0, period + 1)),
      Buffer.alloc(repeats * period * 8, bytes),
    ]);
    const block = Buffer.concat(parts);
    const [text, ours] = [block.toString("latin1"), compressed(block)];
    const all = [library.compress(block), ours].flatMap((stream) => [
      decoded(stream),
      decodedInSteps(stream, 9999),
    ]);
    return all.every((one) => one === text) && block.equals(library.uncompress(ours, block.length));
  });
  fc.assert(property, { seed, numRuns: 300 });
});

test.each([0, 1, 4, 5, 60, 61, 256, 257, 65_535, 65_536, 65_537, 131_072, 131_073, 700_000])(
  "keeps %i bytes that repeat from near, from far or not at all",
  (size) => {
    const noise = Buffer.from(
      fc.sample(fc.uint8Array({ minLength: 1000, maxLength: 1000 }), { seed, numRuns: 1 })[0],
    );
    const unlike = createCipheriv("aes-128-ctr", noise.subarray(0, 16), noise.subarray(16, 32)).update(
      Buffer.alloc(700_000),
    );
    for (const period of [1, 15, 16, 2047, 2048, 65_535, 700_000]) {
      const block = Buffer.alloc(size, unlike.subarray(0, period));
      const streams = [library.compress(block), compressed(block)];
      const texts = streams.flatMap((stream) => [decoded(stream), decodedInSteps(stream, 70_001)]);
      expect(texts.map((text) => text === block.toString("latin1"))).toEqual([true, true, true, true]);
      if (size > 60_000 && period <= 2048) expect(streams[1].length).toBeLessThan(size / 5);
    }
  },
);

test(`a damaged stream gives the same whole or in steps, or is refused both ways, SEED=${seed}`, () => {
  const stream = compressed(
    Buffer.from(JSON.stringify(Array.from({ length: 40 }, (_, at) => ({ at, of: "x".repeat(at) })))),
  );
  const outcome = (decode) => {
    try {
      return decode();
    } catch (error) {
      return error instanceof RangeError || error.code === "CORRUPTED" ? "refused" : Math.random();
    }
  };
  const property = fc.property(
    fc.array(fc.tuple(fc.nat(stream.length - 1), fc.nat(255)), { maxLength: 3 }),
    (changes) => {
      const damaged = Buffer.from(stream);
      for (const [at, byte] of changes) damaged[at] = byte;
      return outcome(() => decoded(damaged)) === outcome(() => decodedInSteps(damaged, 100));
    },
  );
  fc.assert(property, { seed, numRuns: 2000 });
});

test("the generated module is what its source compiles to", async () => {
  const at = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
  const directory = await mkdtemp(join(tmpdir(), "cairn-wasm-"));
  onTestFinished(() => rm(directory, { recursive: true }));
  await promisify(execFile)(process.execPath, [at("scripts/generate.mjs"), join(directory, "snappy.ts")]);
  expect(await readFile(join(directory, "snappy.ts"), "utf8")).toBe(
    await readFile(at("src/generated/snappy.ts"), "utf8"),
  );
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
  expect(() => decodedInSteps(stream, 1)).toThrow(message);
});
