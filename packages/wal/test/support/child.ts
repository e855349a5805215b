// Runs in a process of its own: `node child.cjs ROLE DIRECTORY`.
import { once } from "node:events";
import { writeSync } from "node:fs";
import { openWal, realDisk } from "../../src/index.js";

const [role, directory] = process.argv.slice(2);
const say = (value) => writeSync(1, `${JSON.stringify(value)}\n`);

const roles = {
  /** Tries for the lock at each line of input, and keeps it until it is killed. */
  async lock() {
    process.stdin.on("data", () => {
      realDisk.lock(directory).then(
        () => say("held"),
        (error) => say(error.code),
      );
    });
    say("ready");
    await once(process.stdin, "end");
  },

  async write() {
    const wal = await openWal(directory, { segmentBytes: 32 * 1024 });
    const writer = async () => {
      for (let round = 0; round < 2000; round++) {
        say(await wal.append(Buffer.from(`entry ${wal.lastSequence + 1}`.padEnd(300, "."))));
      }
    };
    await Promise.all(Array.from({ length: 8 }, writer));
  },

  async fill() {
    const wal = await openWal(directory);
    const attempt = (bytes, fill) => wal.append(Buffer.alloc(bytes, fill)).catch((error) => error.code);
    const results = [await attempt(1000, "a"), await attempt(60_000, "b"), await attempt(500_000, "c")];
    results.push((await wal.read(1)).length, await attempt(1000, "d"));
    await wal.close();
    say(results);
  },

  /** Neither closes the log nor waits for the sync. */
  async abandon() {
    const wal = await openWal(directory);
    wal.enqueue(Buffer.from("left behind"), { sync: false });
    process.on("exit", () => say({ synced: wal.syncedSequence, ...wal.stats() }));
  },
};

roles[role]();
