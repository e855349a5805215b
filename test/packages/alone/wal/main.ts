/** An event store whose transfers stay balanced through `kill -9`, and which restarts from a checkpoint. */
import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { encode, load, saveOneCent } from "./account.js";

async function write(directory: string): Promise<void> {
  const { wal, state } = await load(directory);
  for (let transfers = 1; transfers <= 1000; transfers++) {
    await saveOneCent(wal, state);
    if (transfers % 10 === 0) {
      await wal.saveCheckpoint(encode(state));
      await wal.dropBefore(state.sequence + 1);
    }
    if (transfers === 25) process.send?.(state.savings);
  }
}

async function check(): Promise<void> {
  const directory = await mkdtemp(join(tmpdir(), "events-"));
  for (let round = 0; round < 2; round++) {
    const writer = fork(new URL(import.meta.url), [directory]);
    const exited = once(writer, "exit");
    const [acknowledged] = await once(writer, "message");
    writer.kill("SIGKILL");
    await exited;

    const { wal, state } = await load(directory);
    assert.ok(state.savings >= acknowledged);
    assert.equal(state.checking + state.savings, 0);
    assert.ok(wal.firstSequence > 1, "the checkpoint stands for the dropped events");
    const outdated = { ...state };
    await saveOneCent(wal, state);
    await assert.rejects(saveOneCent(wal, outdated), { code: "CONFLICT" });
    await wal.close();
  }
  await rm(directory, { recursive: true });
}

await (process.argv[2] ? write(process.argv[2]) : check());
