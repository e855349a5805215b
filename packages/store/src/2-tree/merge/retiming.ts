import { type RecordView, recordOf } from "../../1-format/encoding/record.js";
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
  const state = { ...record.toState(true), expiresAt: moved(record.expiresAt, retiming) };
  if (key[0] === Space.token && !record.deleted)
    state.value = retimedToken(key, state.value, (time) => moved(time, retiming));
  return recordOf(record.revision, moved(record.writtenAt, retiming), record.deleted ? undefined : state);
}
