import { BinaryWriter as ReferenceWriter } from "@bufbuild/protobuf/wire";
import fc from "fast-check";
import { expect, it } from "vitest";
import { Entry, Requests } from "../src/generated/cairn/v1/cairn.js";
import { BinaryReader, BinaryWriter } from "../src/wire.js";

const seed = Number(process.env.SEED ?? 1);

it("writes and reads every safe 64-bit number as the library does", () => {
  const edges = Array.from({ length: 53 }, (_, bits) => [[2 ** bits], [2 ** (bits + 1) - 1]]).flat();
  const property = fc.property(fc.maxSafeNat(), (value) => {
    const bytes = new BinaryWriter().uint64(value).finish();
    expect(bytes).toEqual(new ReferenceWriter().uint64(BigInt(value)).finish());
    expect(new BinaryReader(bytes).uint64Number()).toBe(value);
  });
  fc.assert(property, { seed, numRuns: 500, examples: [[0], ...edges] });
});

it.each([2n ** 53n, 2n ** 53n + 1n, 2n ** 64n - 1n])("does not round %i down to a safe number", (value) => {
  const read = new BinaryReader(new ReferenceWriter().uint64(value).finish()).uint64Number();
  expect(read).toBeGreaterThan(Number.MAX_SAFE_INTEGER);
});

it.each([3, 100, 10_000])("copies %i bytes out of their message", (length) => {
  const entry = { ...Entry.decode(new Uint8Array()), value: Buffer.alloc(length, "abc") };
  const encoded = Entry.encode(entry).toBuffer();
  const decoded = Entry.decode(encoded);
  encoded.fill(0);
  expect(decoded).toEqual(entry);
});

it("refuses a message that is cut anywhere, and never hands out bytes from beyond it", () => {
  const get = { key: Buffer.alloc(60, "k"), view: 2 ** 40 };
  const encoded = Requests.encode({
    ...Requests.decode(new Uint8Array()),
    requests: [{ id: 1, lane: 0, get }],
  }).toBuffer();
  for (let length = 1; length < encoded.length; length++) {
    expect(() => Requests.decode(encoded.subarray(0, length))).toThrow();
  }
});
