// Builds files from the tables in docs/log-format.md alone. If this fails, the format has changed.
import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { MemoryDisk } from "../src/index.js";
import { contents, DIRECTORY, METADATA, open, text } from "./support/logs.js";

const join = (...parts) => Buffer.concat(parts);
const u64 = (value) => Buffer.from(value.toString(16).padStart(16, "0"), "hex").reverse();
const u32 = (value) => u64(value).subarray(0, 4);
const crcAfter = (...parts) => join(...parts, u32(crc32(join(...parts))));
const crcBefore = (...parts) => join(u32(crc32(join(...parts))), ...parts);
const prelude = (magic) => crcAfter(text(magic), u32(1));

test("version 1 is written byte for byte as documented", async () => {
  const first = 2 ** 40;
  const logId = Buffer.alloc(8, 0xab);
  const mark = (offset, synced, next) => crcAfter(text("MARK"), logId, u32(offset), u32(synced), u64(next));
  const segment = join(
    crcAfter(prelude("CAIRNSEG"), logId, u64(first), u32(1)),
    mark(40, 40, first),
    u32(2),
    crcBefore(u64(first), u64(9), Buffer.of(3), text("hi")),
    mark(99, 99, first + 1),
  );
  const id = "ab".repeat(16);
  const record = {
    logId: logId.toString("hex"),
    newestSegment: first,
    cutAt: null,
    clusterId: id,
    nodeId: id,
    timeline: 1,
    term: 9,
    vote: "n1",
    membership: "aGk=",
  };

  const disk = new MemoryDisk();
  const wal = await open(disk, { firstSequence: first, random: (count) => Buffer.alloc(count, 0xab) });
  await wal.append(text("hi"), { term: 9, kind: "membership" });
  await wal.updateMetadata({ term: 9, vote: "n1", membership: text("hi") });
  await wal.close();
  expect(contents(disk)).toEqual({
    [`${DIRECTORY}/0001099511627776.wal`]: segment.toString("hex"),
    [METADATA]: join(prelude("CAIRNMET"), crcBefore(text(JSON.stringify(record)))).toString("hex"),
  });
});
