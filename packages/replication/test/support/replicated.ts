import { MemoryDisk } from "@cairnkv/wal";
import { expect, onTestFinished } from "vitest";
import { MemoryTransport, ReplicationError, replicate } from "../../src/index.js";
import { FakeClock, turns } from "./fake-clock.js";

/** Members of `replicate`, on one in-memory network and one fake clock. By default they keep a list. */
export class Members {
  transport = new MemoryTransport();
  clock = new FakeClock();
  running = new Map();
  disks = new Map();
  /** These can neither call nor be called. */
  isolated = new Set<string>();

  constructor(
    readonly options = {},
    readonly names = ["a", "b", "c"],
  ) {
    onTestFinished(async () => {
      for (const name of this.running.keys()) await this.stop(name);
      await turns();
      expect(this.clock.timers.size, "timers left after close").toBe(0);
    });
  }

  async start(name, { disk = this.disks.get(name) ?? new MemoryDisk(), ...options } = {}) {
    this.disks.set(name, disk);
    const member = await replicate({
      ...{ name, disk, directory: "/data", clock: this.clock, transport: this.transportOf(name) },
      members: this.names.map((name) => ({ name, address: name })),
      logger: { info() {}, warn() {} },
      initial: () => [],
      apply: (list, item) => list.push(item),
      ...this.options,
      ...options,
    });
    this.running.set(name, member);
    return member;
  }

  /** Resolves with the members once the first leads, and the others follow. */
  async found() {
    const members = await Promise.all(this.names.map((name) => this.start(name)));
    await this.eventually(() => members.every((member) => member.status().ready));
    return members;
  }

  async stop(name) {
    const member = this.running.get(name);
    this.running.delete(name);
    await member?.close().catch(() => {});
  }

  async cutPower(name, options = {}) {
    const disk = this.disks.get(name);
    disk.losePower();
    await this.stop(name);
    this.disks.set(name, disk.rebooted(options));
  }

  isolate(name) {
    this.isolated.add(name);
    for (const address of this.names) this.transport.disconnect(address);
  }

  /** Lets time pass until the condition holds. */
  async eventually(condition) {
    const deadline = Date.now() + 60_000;
    for (await turns(); !condition(); await turns()) {
      if (Date.now() > deadline) throw new Error(`Never true: ${condition}`);
      await this.clock.advance(20);
    }
  }

  /** Lets time pass until a promise settles. */
  async settled(promise) {
    let done = false;
    const mark = () => {
      done = true;
    };
    promise.then(mark, mark);
    await this.eventually(() => done);
    return promise;
  }

  async lists() {
    return this.settled(
      Promise.all([...this.running.values()].map((member) => member.read((state) => state))),
    );
  }

  transportOf(name) {
    const dial = (address) => {
      const connection = this.transport.dial(address);
      const guarded = { ...connection };
      for (const call of ["heartbeat", "readIndex", "requestVote", "announce", "forward"]) {
        guarded[call] = async (request, signal) => {
          if (this.isolated.has(name) || this.isolated.has(address))
            throw new ReplicationError("UNAVAILABLE", "No route.");
          return connection[call](request, signal);
        };
      }
      return guarded;
    };
    return { dial, listen: (address, service) => this.transport.listen(address, service) };
  }
}
