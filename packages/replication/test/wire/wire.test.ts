import { deflateRawSync } from "node:zlib";
import { entryCrc, MemoryDisk, openWal } from "@cairnkv/wal";
import { expect, test } from "vitest";
import { Compressor, DATA_BYTES_MAX, decode } from "../../src/wire/codec.js";
import { packEntries, packGroup, unpackEntries } from "../../src/wire/entries.js";
import { Assembler } from "../../src/wire/fragments.js";

const entries = [
  { sequence: 2 ** 52, term: 2 ** 33 + 1, kind: "data", payload: Buffer.from("hi") },
  { sequence: 2 ** 52 + 1, term: 0, kind: "noop", payload: Buffer.alloc(0) },
].map((entry) => ({ ...entry, crc: entryCrc(entry) }));
const unpack = (bytes) => unpackEntries(bytes, 2 ** 52, 2 ** 34);

test("packed entries keep their layout", () => {
  const packed = packEntries(entries);
  expect(unpack(packed)).toEqual(entries);
  expect(packed.readUInt32LE(4)).toBe(entries[0].crc);
  expect(packed.toString("hex", 0, 4) + packed.toString("hex", 8, 19)).toBe("020000000100000002000000016869");
});

test("any flipped bit, and any cut inside an entry, is found", () => {
  const packed = packEntries(entries);
  for (let bit = 0; bit < packed.length * 8; bit++) {
    const damaged = Buffer.from(packed);
    damaged[bit >> 3] ^= 1 << (bit & 7);
    expect(() => unpack(damaged)).toThrow("cannot be used");
  }
  for (let end = 20; end < packed.length; end++)
    expect(() => unpack(packed.subarray(0, end))).toThrow("cut short");
});

test("data cannot inflate without bound, nor an entry grow without bound", async () => {
  const bomb = deflateRawSync(Buffer.alloc(DATA_BYTES_MAX + 1), { level: 1 });
  await expect(decode("deflate", bomb)).rejects.toThrow("inflates to more");
  await expect(decode("zstd", bomb)).rejects.toThrow("unknown");
  const assembler = new Assembler();
  const part = Buffer.allocUnsafe(DATA_BYTES_MAX);
  for (const fragment of ["FIRST", "MIDDLE", "MIDDLE", "MIDDLE"]) assembler.add(fragment, part);
  expect(() => assembler.add("MIDDLE", part)).toThrow("over 64 MiB");
});

test("a written group packs to the bytes that its entries do, in parts that fit", async () => {
  const wal = await openWal("/log", { disk: new MemoryDisk() });
  const parts = [];
  const written = (group) => parts.push(...packGroup(group, 100));
  wal.observe({ written, progress() {}, dropped() {}, failed() {} });
  for (const size of [0, 66, 1, 500, 83, 0]) wal.enqueue(Buffer.alloc(size, size), { term: 2 ** 33 + size });
  await wal.sync();
  const stored = await wal.read(1);
  await wal.close();
  const expected = [[0, 1], [2], [3], [4], [5]].map((indexes) => {
    const { sequence, term, crc } = stored[indexes.at(-1)];
    const bytes = packEntries(indexes.map((index) => stored[index]));
    return { firstSequence: indexes[0] + 1, last: { sequence, term, crc }, bytes };
  });
  expect(parts).toEqual(expected);
});

test("bytes that go to several streams are compressed once", async () => {
  const bytes = Buffer.alloc(100_000);
  const [one, other] = await Promise.all([1, 2].map(() => new Compressor(true, ["deflate"]).encode(bytes)));
  expect(one.codec).toBe("deflate");
  expect(other.data).toBe(one.data);
});
