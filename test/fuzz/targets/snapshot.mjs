import { deepStrictEqual, equal } from "node:assert";
import { openReplicated } from "../../../packages/store/dist/index.js";
import { MemoryDisk } from "../../../packages/wal/dist/index.js";
import { DIRECTORY, OPTIONS, readsOf, rightOrRefused, sampleDatabase, summary } from "../database.mjs";
import { forgedManifest, tableSeals, uint32 } from "../formats.mjs";
import { mutated, resealed } from "../mutate.mjs";
import { codeOf, settled } from "../outcomes.mjs";

export async function prepare() {
  const primary = await openReplicated(DIRECTORY, {
    ...OPTIONS,
    disk: (await sampleDatabase()).disk.rebooted(),
  });
  const { metadata } = primary.machine.wal;
  const { sequence, parts } = await primary.machine.snapshot(async ({ sequence, chunks }) => {
    const parts = [];
    for await (const chunk of chunks) parts.push(Buffer.from(chunk));
    return { sequence, parts };
  });
  const [head, ...tables] = parts;
  const seals = tables.map(tableSeals);

  /** Sends the bytes to a new replica in chunks of one size, and reads what it then holds. */
  async function receive(bytes, chunkBytes) {
    const disk = new MemoryDisk();
    const warned = [];
    const options = { ...OPTIONS, disk, onWarning: (_message, error) => error && warned.push(error) };
    const { store, machine } = await openReplicated(DIRECTORY, options);
    async function* chunks() {
      for (let at = 0; at < bytes.length; at += chunkBytes) yield bytes.subarray(at, at + chunkBytes);
    }
    const { code } = await settled(() => machine.restore({ sequence, chunks: chunks() }, metadata));
    const answers = await readsOf(store);
    await store.close();
    warned.forEach(codeOf);
    // Whether it was taken or refused, the replica must be able to start again.
    const restarted = await openReplicated(DIRECTORY, { ...options, disk: disk.rebooted() });
    equal(restarted.machine.appliedSequence, code === undefined ? sequence : 0);
    await restarted.store.close();
    if (code === undefined) return answers;
    deepStrictEqual(answers[0], { value: [] });
    return [{ code }];
  }

  const right = await receive(Buffer.concat(parts), 4096);
  equal(
    summary(
      right,
      right.map(() => ({})),
    ),
    "answered",
  );

  const forgeManifest = (random) => {
    const manifest = forgedManifest(random, head.subarray(4));
    return [uint32(manifest.length), manifest, ...tables];
  };
  const forgeTable = (random) => {
    const index = random.int(tables.length);
    return [head, ...tables.with(index, resealed(random, tables[index], random.pick(seals[index])))];
  };
  return async (random) => {
    const forge = random.pick([undefined, forgeManifest, forgeTable]);
    const bytes = forge ? Buffer.concat(forge(random)) : mutated(random, Buffer.concat(parts));
    const answers = await receive(bytes, random.pick([13, 500, 65_536]));
    return forge ? `forged: ${summary(answers, right)}` : rightOrRefused(answers, right);
  };
}
