// Where the checksums lie in each file, worked out from docs/storage-format.md and docs/log-format.md.
import { crc32 } from "node:zlib";
import { mutated, mutatedValue } from "./mutate.mjs";

const FOOTER_BYTES = 44;
const trailing = (start, end) => ({ start, end, at: end });

/** Each block, the index, the filter, and the footer's two parts. */
export function tableSeals(table) {
  const footer = table.length - FOOTER_BYTES;
  const seals = [];
  for (let start = 0, end = 1; end + 4 <= footer; end++) {
    if (crc32(table.subarray(start, end)) !== table.readUInt32LE(end)) continue;
    seals.push(trailing(start, end));
    start = end + 4;
    end = start;
  }
  return [...seals, trailing(footer, footer + 24), trailing(footer + 28, footer + 40)];
}

/** The header, and each mark and entry. */
export function segmentSeals(segment) {
  const seals = [trailing(0, 36)];
  for (let at = 40; at < segment.length; ) {
    const isMark = segment.toString("latin1", at, at + 4) === "MARK";
    const end = at + (isMark ? 32 : 25 + segment.readUInt32LE(at));
    seals.push(isMark ? trailing(at, at + 28) : { start: at + 8, end, at: at + 4 });
    at = end;
  }
  return seals;
}

export function forgedManifest(random, manifest) {
  const bytes = Buffer.concat([manifest.subarray(0, 16), forgedJson(random, manifest.subarray(16, -4))]);
  return Buffer.concat([bytes, uint32(crc32(bytes))]);
}

export function forgedMetadata(random, metadata) {
  const json = forgedJson(random, metadata.subarray(20));
  return Buffer.concat([metadata.subarray(0, 16), uint32(crc32(json)), json]);
}

function forgedJson(random, json) {
  if (random.chance(0.2)) return mutated(random, json);
  return Buffer.from(JSON.stringify(mutatedValue(random, JSON.parse(json), { anyType: true })));
}

export function uint32(number) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(number);
  return bytes;
}
