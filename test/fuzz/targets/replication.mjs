// Changes messages among live nodes, as they found a cluster, stream, resync, read and hand over.
import { deepStrictEqual, doesNotMatch, ok } from "node:assert";
import { crc32, inflateRawSync } from "node:zlib";
import { entryCrc } from "../../../packages/wal/dist/index.js";
import { mutated, mutatedValue, overwritten, seeded } from "../mutate.mjs";
import { Nodes } from "../nodes.mjs";
import { codeOf } from "../outcomes.mjs";

const FOUNDERS = ["a", "b", "c"].map((name) => ({ name, address: name }));
/** The second is compressed, and the third also travels in fragments. */
const PAYLOADS = ["small", "x".repeat(5000), "0123456789".repeat(1400)].map((text) => Buffer.from(text));
/** How V8 and Node word a slip. Replication wraps any error that it catches, and then logs only its text. */
const SLIP =
  /Cannot (read|set|destructure)|is not (a function|iterable|defined)|The value of "|The "\w+" argument/;

export async function prepare() {
  await checkForgery();
  return async (random) => {
    const forges = random.chance(0.7);
    const nodes = new Nodes(random);
    // A few kinds of message in each case, or the frequent ones would hide the rest.
    const share = random.pick([0.02, 0.1, 0.4]);
    const spared = new Map();
    nodes.transport.intercept = (delivery) => {
      const { call, direction, message } = delivery;
      if (!spared.has(call + direction)) spared.set(call + direction, forges && random.chance(0.6));
      if (message === undefined || spared.get(call + direction) || !random.chance(share)) return;
      if (forges) delivery.message = forged(random, call, message);
      else if ("crc" in message) delivery.message = damaged(random, message);
    };
    await exercise(nodes, random.chance(0.6));

    nodes.transport.intercept = undefined;
    const isLevel = ({ machine }) =>
      machine.appliedSequence === nodes.leader?.machine.wal.lastSequence &&
      machine.text === nodes.leader.machine.text;
    // A peer that lies with a right checksum is believed, so then the nodes need not agree.
    const agree = await nodes.within(forges ? 4000 : 120_000, () => nodes.all.every(isLevel));
    ok(
      agree || forges,
      `The nodes disagree after damage that a checksum covers.\n${nodes.logged.join("\n")}`,
    );
    for (const { manager, machine } of nodes.all)
      [manager.status().error ?? [], machine.failures].flat().forEach(codeOf);
    await nodes.close();
    for (const line of nodes.logged) doesNotMatch(line, SLIP);
    return `${forges ? "forged: " : ""}${agree ? "agreed" : "apart"}`;
  };
}

/** The checksums below are copies. If they went stale, every forgery would stop at the first check. */
async function checkForgery() {
  const nodes = new Nodes(seeded(1));
  const corrected = new Map();
  nodes.transport.intercept = ({ call, message }) => {
    if (message?.crc === undefined) return;
    const { crc } = (call === "fetchSnapshot" ? withChunkCrc : withBatchCrc)(message);
    corrected.set(call, corrected.get(call) !== false && crc === message.crc);
  };
  await exercise(nodes, false);
  await nodes.within(120_000, () => corrected.size === 2);
  await nodes.close();
  deepStrictEqual(Object.fromEntries(corrected), { streamWal: true, fetchSnapshot: true });
}

async function exercise(nodes, clustered) {
  const write = async () => {
    await nodes.within(4000, () => nodes.leader);
    for (const payload of PAYLOADS) {
      nodes.leader?.manager.propose(payload);
      await nodes.within(100);
    }
    for (const { manager } of nodes.all) manager.linearize().catch(codeOf);
  };
  const follower = { mode: "replica", primaryAddress: "a" };
  if (clustered)
    for (const { name } of FOUNDERS) await nodes.start(name, { mode: "cluster", founders: FOUNDERS });
  else
    for (const [name, role] of [
      ["a", { mode: "primary" }],
      ["b", follower],
    ])
      await nodes.start(name, role);
  await write();

  // With the start of the log gone, a further node needs a snapshot.
  for (const { machine } of nodes.all) {
    const { wal, appliedSequence } = machine;
    await wal
      .roll()
      .then(() => wal.dropBefore(appliedSequence + 1))
      .catch(codeOf);
  }
  await nodes.start("d", clustered ? { mode: "cluster", join: ["a", "b"] } : follower);
  await nodes.within(500);
  if (clustered) nodes.leader?.manager.transfer().catch(codeOf);
  await nodes.within(300);
  await write();
}

function damaged(random, message) {
  return random.chance(0.5)
    ? { ...message, data: mutated(random, Buffer.from(message.data)) }
    : mutatedValue(random, message);
}

function forged(random, call, message) {
  if (!("crc" in message)) return mutatedValue(random, message);
  if (call === "fetchSnapshot") return withChunkCrc(damaged(random, message));
  const isWhole = message.fragment === "FULL" && message.data.length > 0;
  return withBatchCrc(
    isWhole && random.chance(0.5) ? withForgedEntry(random, message) : damaged(random, message),
  );
}

/** Changes the first entry's term, kind or payload, and corrects its own checksum. */
function withForgedEntry(random, batch) {
  const packed = batch.codec === "none" ? Buffer.from(batch.data) : inflateRawSync(batch.data);
  const end = 17 + packed.readUInt32LE(0);
  const data = overwritten(random, packed, random.pick([8, 16, 17]), end);
  const kind = ["data", "noop", "membership"][data[16] - 1] ?? "data";
  const term = Number(data.readBigUInt64LE(8));
  data.writeUInt32LE(
    entryCrc({ sequence: batch.firstSequence, term, kind, payload: data.subarray(17, end) }),
    4,
  );
  return { ...batch, codec: "none", data };
}

const show = (entry) => (entry ? `${entry.sequence}/${entry.term}/${entry.crc}` : "-");

function withBatchCrc(batch) {
  const { attempt, term, firstSequence, previous, commitSequence, fragment, codec, data } = batch;
  const fields = [attempt, term, firstSequence, show(previous), commitSequence, fragment, codec, data.length];
  return { ...batch, crc: crc32(fields.join(" ")) };
}

function withChunkCrc(chunk) {
  const { sequence, entry, term, membership, index, codec, data, last } = chunk;
  const voters = membership?.voters.flatMap(({ nodeId, name, address }) => [nodeId, name, address]) ?? [];
  const seats = JSON.stringify([membership?.sequence, voters, membership?.removed]);
  return {
    ...chunk,
    crc: crc32([sequence, show(entry), term, seats, index, codec, last, data.length, crc32(data)].join(" ")),
  };
}
