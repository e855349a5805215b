import { ByteReader } from "../../1-format/encoding/byte-reader.js";
import { ByteWriter } from "../../1-format/encoding/byte-writer.js";
import { RecordView, writeSizedBody } from "../../1-format/encoding/record.js";
import { expiryKey, parseExpiryKey, Space } from "../../1-format/encoding/stored-key.js";
import { retimedToken } from "../../1-format/token.js";

/** Every key that still expires must do so after `after`, so that the expiry index keeps its order. */
export interface Retiming {
  readonly after: number;
  readonly byMs: number;
}

function moved(time: number, { after, byMs }: Retiming): number {
  return time > after ? Math.max(1, time - byMs) : time;
}

export function retimedKey(stored: Buffer, retiming: Retiming): Buffer {
  if (stored[0] !== Space.expiry) return stored;
  const { expiresAt, key } = parseExpiryKey(stored.subarray(1));
  return expiryKey(moved(expiresAt, retiming), key);
}

export function retimedRecord(key: Buffer, record: RecordView, retiming: Retiming): RecordView {
  const sized = new ByteWriter();
  const state = { ...record.toState(true), expiresAt: moved(record.expiresAt, retiming) };
  if (key[0] === Space.token && !record.deleted)
    state.value = retimedToken(key, state.value, (time) => moved(time, retiming));
  writeSizedBody(sized, record.deleted ? undefined : state);
  const writer = new ByteWriter();
  writer.varint(record.revision);
  writer.varint(moved(record.writtenAt, retiming));
  writer.raw(new ByteReader(sized.view()).sized());
  return new RecordView().decode(writer.bytes, 0, writer.length);
}
