/** Random callers against random faults. `SEED=7` runs one seed, and `SEEDS=200` many. */
import { MemoryDisk } from "@cairnkv/wal";
import { expect, test } from "vitest";
import { turns } from "../support/fake-clock.js";
import { Members } from "../support/replicated.js";

const { SEED, SEEDS = 2 } = process.env;
const seeds = SEED ? [Number(SEED)] : Array.from({ length: Number(SEEDS) }, (_, index) => index + 1);
const NOT_APPLIED = ["UNAVAILABLE", "CLOSED", "IO_FAILED"];

function randomFrom(seed) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

test.each(seeds)("seed %i: each command is applied once, and each read is current", async (seed) => {
  const random = randomFrom(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const cluster = new Members({ random, snapshotBytes: 300, heartbeatIntervalMs: 30, timeoutMs: 1500 });
  const { names, running, transport } = cluster;
  await cluster.found();

  // A forward is lost, or also arrives again much later, at any node.
  const echoes = [];
  transport.intercept = ({ call, direction, message }) => {
    if (call !== "forward") return undefined;
    if (direction === "request" && random() < 0.2) echoes.push(message);
    if (random() < 0.1) throw new Error("The connection broke.");
    return random() < 0.02 ? "drop" : undefined;
  };
  const revive = async (name) => running.has(name) || cluster.start(name);
  const faults = [
    () => cluster.cutPower(pick(names), { seed }),
    async () => {
      for (const name of names) await cluster.cutPower(name, { seed });
    },
    async () => {
      const name = pick(names);
      await cluster.cutPower(name, { seed, losePowerAfter: 5 + Math.floor(random() * 60) });
      await cluster.start(name).catch(() => {});
    },
    () => cluster.isolate(pick(names)),
    () => transport.disconnect(pick(names)),
  ];
  async function mend() {
    cluster.isolated.clear();
    for (const name of names) {
      const disk = cluster.disks.get(name);
      const isDead = await disk.stat("/").then(
        () => false,
        () => true,
      );
      if (isDead) await cluster.cutPower(name, { seed });
      await revive(name).catch(() => {});
    }
  }

  const answered = new Map();
  const [refused, reads, calls] = [[], [], []];
  let highest = 0;
  function execute(member, item, id) {
    const done = (position) => {
      expect(answered.get(item) ?? position).toBe(position);
      answered.set(item, position);
      highest = Math.max(highest, position);
    };
    return member.execute(item, { id }).then(done, (error) => {
      expect([...NOT_APPLIED, "OUTCOME_UNKNOWN"], error.stack).toContain(error.code);
      if (id === undefined && error.code !== "OUTCOME_UNKNOWN") refused.push(item);
    });
  }
  const withIds = [];
  for (let item = 0; item < 400; item++) {
    if (random() < 0.04) await pick(faults)();
    if (random() < 0.08) await mend();
    if (echoes.length > 0 && random() < 0.3)
      transport
        .dial(pick(names))
        .forward(pick(echoes), new AbortController().signal)
        .catch(() => {});
    const member = running.get(pick(names));
    if (member) {
      const id = random() < 0.3 ? `${withIds[withIds.push(item) - 1]}` : undefined;
      const again = pick(withIds);
      const atLeast = highest;
      calls.push(execute(member, item, id));
      if (again !== undefined && random() < 0.2) calls.push(execute(member, again, `${again}`));
      calls.push(
        member
          .read((list) => list)
          .then(
            (list) => reads.push({ list, atLeast }),
            () => {},
          ),
      );
    }
    await turns(5);
    await cluster.clock.advance(10);
  }

  transport.intercept = undefined;
  cluster.isolated.clear();
  for (const name of names) await cluster.cutPower(name, { seed });
  cluster.options.timeoutMs = 60_000;
  cluster.disks.set(pick(names), new MemoryDisk());
  await cluster.found();
  await Promise.all(calls);
  const [final, ...others] = await cluster.lists();
  expect(others).toEqual([final, final]);
  expect(new Set(final).size, "distinct commands").toBe(final.length);
  for (const [item, position] of answered) expect(final[position - 1]).toBe(item);
  expect(refused.filter((item) => final.includes(item))).toEqual([]);
  for (const { list, atLeast } of reads)
    expect(list.join()).toBe(final.slice(0, Math.max(atLeast, list.length)).join());
  expect(Math.min(answered.size, reads.length)).toBeGreaterThan(20);
});
