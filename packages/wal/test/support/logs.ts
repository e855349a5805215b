import { setImmediate } from "node:timers/promises";
import { MemoryDisk, openWal } from "../../src/index.js";

export const DIRECTORY = "/data/log";
export const METADATA = `${DIRECTORY}/METADATA`;
export const SEED = Number(process.env.SEED ?? 1);

export const MARK_BYTES = 32;
export const ENTRY_HEADER_BYTES = 25;

export class FakeClock {
  now = 0;
  timers = new Set();

  setTimer(callback, delayMs) {
    const timer = { callback, dueAt: this.now + delayMs };
    this.timers.add(timer);
    return { cancel: () => this.timers.delete(timer) };
  }

  async advance(ms) {
    this.now += ms;
    for (const timer of [...this.timers]) {
      if (timer.dueAt <= this.now && this.timers.delete(timer)) timer.callback();
    }
    await turns();
  }
}

/** Lets a log on an in-memory disk do all that it can do without a timer. */
export async function turns() {
  for (let turn = 0; turn < 4; turn++) await setImmediate();
}

/** Opens a log whose timers never fire by themselves. */
export function open(disk, options = {}) {
  return openWal(DIRECTORY, { disk, clock: new FakeClock(), ...options });
}

export const text = (value) => Buffer.from(value);
export const padded = (label, length) => `${label}:`.padEnd(length, "x");

export async function collect(entries) {
  const all = [];
  for await (const entry of entries) all.push(entry);
  return all;
}

export async function texts(wal, fromSequence) {
  return (await collect(wal.entries(fromSequence))).map((entry) => entry.payload.toString());
}

export async function reopenedTexts(disk, options) {
  const wal = await open(disk, options);
  const found = await texts(wal);
  await wal.close();
  return found;
}

/** Appends one group, and resolves once it is synced. */
export function appendAll(wal, values) {
  return Promise.all(values.map((value) => wal.append(text(value))));
}

/** A closed log with one group for each list of values. */
export async function closedLog(groups, options) {
  const disk = new MemoryDisk();
  const wal = await open(disk, options);
  for (const group of groups) await appendAll(wal, group);
  await wal.close();
  return { disk, paths: wal.segments().map((segment) => segment.path) };
}

export function contents(disk) {
  return Object.fromEntries(disk.paths().map((path) => [path, disk.readFile(path).toString("hex")]));
}

/** A copy of the disk in which one file has been changed. */
export function altered(disk, path, change) {
  const copy = disk.rebooted({ keepUnsynced: "all" });
  const bytes = copy.readFile(path);
  copy.writeFile(path, change(bytes) ?? bytes);
  return copy;
}

export function flipped(disk, path, offset, bit = 0) {
  return altered(disk, path, (bytes) => {
    bytes[offset] ^= 1 << bit;
  });
}

/** Holds up the next such operation until `release`. */
export function stall(disk, operation) {
  let release = () => {};
  const released = new Promise((resolve) => {
    release = resolve;
  });
  const reached = new Promise((resolve) => {
    disk.intercept = (name) => {
      if (name !== operation) return undefined;
      disk.intercept = undefined;
      resolve();
      return released;
    };
  });
  return { reached, release };
}

export function systemError(code) {
  return Object.assign(new Error(code), { code });
}

export const codeOf = (promise) =>
  promise.then(
    () => "ok",
    (error) => error.code,
  );

/** Returns a function that gives whole numbers below its argument. */
export function seededRandom(seed) {
  let state = (Math.imul(seed, 2654435761) >>> 0) % 2147483646 || 1;
  return (limit) => {
    state = (state * 48271) % 2147483647;
    return Math.floor((state / 2147483647) * limit);
  };
}
