/**
 * What a write was answered, as receipts and numbered clients store it. Numbers are varints.
 *
 *     outcome = flags (1 byte: 2 changed, 4 has a value, 8 negative, 16 has a result),
 *               revision, version, [the value's magnitude], [the result as UTF-8, to the end]
 *     refusal = 1, then JSON: code, message, reason, key (base64), index, currentVersion, currentRevision
 */
import { CairnError, ERROR_CODES, type WriteOutcome } from "@cairnkv/contract";
import { ByteReader, malformed } from "../../1-format/encoding/byte-reader.js";
import { ByteWriter } from "../../1-format/encoding/byte-writer.js";
import { copyOut } from "../../1-format/encoding/bytes.js";

const REFUSAL = 1;
const CHANGED = 2;
const HAS_VALUE = 4;
const NEGATIVE = 8;
const HAS_RESULT = 16;

export type Answer = WriteOutcome | CairnError;

const writer: ByteWriter = new ByteWriter();

export function encodeAnswer(answer: Answer): Buffer {
  writer.reset();
  if (answer instanceof Error) {
    const { code, message, reason, key, index, currentVersion, currentRevision } = answer;
    const saved = {
      code,
      message,
      reason,
      key: key?.toString("base64"),
      index,
      currentVersion,
      currentRevision,
    };
    writer.byte(REFUSAL);
    writer.raw(Buffer.from(JSON.stringify(saved)));
  } else {
    const { revision, version, changed, value, result } = answer;
    const valueFlags = value === undefined ? 0 : HAS_VALUE | (value < 0 ? NEGATIVE : 0);
    writer.byte((changed ? CHANGED : 0) | valueFlags | (result === undefined ? 0 : HAS_RESULT));
    writer.varint(revision);
    writer.varint(version);
    if (value !== undefined) writer.varint(Math.abs(value));
    if (result !== undefined) writer.raw(Buffer.from(result));
  }
  return copyOut(writer.bytes, 0, writer.length);
}

export function decodeAnswer(bytes: Buffer): Answer {
  const reader = new ByteReader(bytes);
  const flags = reader.byte();
  if (flags === REFUSAL) return decodeRefusal(bytes.toString("utf8", 1));
  const outcome: WriteOutcome = {
    revision: reader.varint(),
    version: reader.varint(),
    changed: (flags & CHANGED) !== 0,
  };
  if (flags & HAS_VALUE) outcome.value = flags & NEGATIVE ? -reader.varint() : reader.varint();
  if (flags & HAS_RESULT) outcome.result = bytes.toString("utf8", reader.offset);
  return outcome;
}

function decodeRefusal(json: string): CairnError {
  try {
    const { code, message, key, ...details } = JSON.parse(json);
    if (!ERROR_CODES.includes(code)) throw new Error("its code is unknown");
    return new CairnError(code, message, { ...details, key: key && Buffer.from(key, "base64") });
  } catch {
    throw malformed("a stored refusal cannot be read");
  }
}
