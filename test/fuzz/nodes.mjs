// Replicating nodes on an in-memory network and a clock that only the caller moves.
import { equal } from "node:assert";
import { setImmediate } from "node:timers/promises";
import { MemoryTransport, startReplication } from "../../packages/replication/dist/index.js";
import { MemoryDisk, openWal } from "../../packages/wal/dist/index.js";

/** Its state is the payloads applied, joined. It is never restarted, so it keeps no checkpoint. */
class TextMachine {
  text = "";
  appliedSequence = 0;
  failures = [];

  constructor(wal, clock) {
    Object.assign(this, { wal, clock });
  }

  apply({ sequence, kind, payload }) {
    // Not thrown, since replication would take that for the machine's own fault.
    if (sequence !== this.appliedSequence + 1)
      this.failures.push(new Error(`${sequence} was applied out of order.`));
    if (kind === "data") this.text += payload.toString("latin1");
    this.appliedSequence = sequence;
  }

  failed(error) {
    this.failures.push(error);
  }

  fork() {
    this.failures.push(new Error("No node was promoted."));
  }

  snapshot(use) {
    const bytes = Buffer.from(this.text, "latin1");
    async function* chunks() {
      for (let at = 0; at < bytes.length; at += 5000) yield bytes.subarray(at, at + 5000);
    }
    return use({ sequence: this.appliedSequence, chunks: chunks() });
  }

  async restore({ sequence, chunks }, metadata) {
    let text = "";
    for await (const chunk of chunks) text += Buffer.from(chunk).toString("latin1");
    const old = this.wal;
    const wal = await openLog(this.clock, sequence + 1);
    await wal.updateMetadata(metadata);
    Object.assign(this, { text, wal, appliedSequence: sequence });
    await old.close();
  }
}

function openLog(clock, firstSequence) {
  return openWal("/log", { disk: new MemoryDisk(), clock, firstSequence });
}

export class Nodes {
  transport = new MemoryTransport();
  all = [];
  logged = [];
  #ms = 0;
  #timers = new Set();
  #random;
  #clock = {
    now: () => 1_700_000_000_000 + this.#ms,
    monotonicNow: () => this.#ms,
    setTimer: (callback, delayMs) => {
      const timer = { at: this.#ms + delayMs, callback };
      this.#timers.add(timer);
      return { cancel: () => void this.#timers.delete(timer) };
    },
  };

  constructor(random) {
    this.#random = () => random.int(2 ** 30) / 2 ** 30;
  }

  async start(name, role) {
    const machine = new TextMachine(await openLog(this.#clock), this.#clock);
    const log = (line) => this.logged.push(line);
    const manager = await startReplication({
      ...{ machine, name, listenAddress: name, transport: this.transport, batchBytes: 6000 },
      ...{ clock: this.#clock, random: this.#random, logger: { info: log, warn: log } },
      orphans: { directory: "/orphans", disk: new MemoryDisk() },
      ...role,
    });
    manager.refused.catch(() => {});
    this.all.push({ name, machine, manager });
  }

  get leader() {
    return this.all.find(({ manager }) => manager.leading);
  }

  /** Lets time pass, and says whether the condition came to hold. */
  async within(limitMs, condition = () => false) {
    for (const end = this.#ms + limitMs; ; ) {
      for (let turn = 0; turn < 20; turn++) await setImmediate();
      if (condition() || this.#ms >= end) return condition();
      this.#ms += 50;
      for (const timer of [...this.#timers]) {
        if (timer.at <= this.#ms && this.#timers.delete(timer)) timer.callback();
      }
    }
  }

  async close() {
    for (const { manager, machine } of this.all) {
      await manager.close();
      await machine.wal.close();
    }
    equal(this.#timers.size, 0, "A timer outlived its node.");
  }
}
