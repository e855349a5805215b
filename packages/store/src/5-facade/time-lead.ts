/**
 * While the database's time leads the clock, the file `TIME-LEAD` says by how many milliseconds. The next
 * process then knows how much time passed while the database was closed. Without the file none did, so
 * losing it only makes keys live longer. It changes only with an entry, so a clock that was wrong for a process
 * which only read has no effect on the next.
 */
import { join } from "node:path";
import { timeSpan } from "@cairnkv/contract/internal";
import { replaceFile, withFile } from "@cairnkv/wal";
import { Serial } from "../0-base/serial.js";
import type { Time } from "../0-base/time.js";
import type { Config } from "../2-tree/config.js";

const TIME_LEAD_NAME = "TIME-LEAD";

/** Gives the time what an earlier process saved. Returns a function that resolves once the file is up to date. */
export async function keepTimeLead(config: Config, time: Time, logged: number): Promise<() => Promise<void>> {
  const { disk, directory, readOnly } = config;
  const path = join(directory, TIME_LEAD_NAME);
  const hasFile = (await disk.stat(path)) !== undefined;
  const bytes = Buffer.alloc(20);
  const length = hasFile ? await withFile(disk, path, "read", (file) => file.read(bytes, 0)) : 0;
  const text = bytes.toString("latin1", 0, length);
  time.restartFrom(logged);
  time.saved = { leadMs: /^\d{1,14}\n$/.test(text) ? Number(text) : 0, logged };

  const writes = new Serial();
  let hasWarned = false;
  const save = async (): Promise<void> => {
    await (time.leadMs === 0 ? disk.remove(path) : replaceFile(disk, path, Buffer.from(`${time.leadMs}\n`)));
  };
  time.onLeadChanged = (isLogged) => {
    if (time.leadMs > 0 && !hasWarned) config.warn(leadWarning(time.leadMs));
    hasWarned = time.leadMs > 0;
    if (isLogged && !readOnly) writes.run(save).catch(() => {});
  };
  return () => {
    time.onLeadChanged = undefined;
    return writes.run(async () => {});
  };
}

function leadWarning(leadMs: number): string {
  return (
    `The database's time is ${timeSpan(leadMs)} ahead of this machine's clock. Keys still expire on time, but ` +
    'the times that they show are ahead too. If the clock is right, close the database and run "cairn reset-time".'
  );
}
