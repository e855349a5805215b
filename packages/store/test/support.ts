import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setImmediate as turn } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { open } from "../src/index.js";

export { turn };

export const DIR = "/db";
export const SEED = Number(process.env.SEED ?? 20261);

/** Small enough that a few hundred writes fill several levels and many segments. */
export const TINY = { memtableBytes: 1024, segmentBytes: 2048, retentionBytes: 0 };

export function openOn(disk, options = {}) {
  return open(DIR, { disk, onWarning: () => {}, ...options });
}

export function temporaryDirectory() {
  const directory = mkdtempSync(join(tmpdir(), "cairn-store-"));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

export function seeded(seed) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  const next = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
  const int = (below) => Math.floor(next() * below);
  return {
    int,
    chance: (probability) => next() < probability,
    pick: (items) => items[int(items.length)],
    bytes: (length) => Buffer.from(Array.from({ length }, () => int(256))),
  };
}

export async function contents(reader, range?) {
  const entries = await reader.scan(range).toArray();
  return Object.fromEntries(entries.map(({ key, value }) => [key.toString(), value.toString()]));
}

/** Resolves with a call's error, and fails if there is none. */
export async function failureOf(call) {
  try {
    await (typeof call === "function" ? call() : call);
  } catch (error) {
    return error;
  }
  throw new Error("The call was expected to fail.");
}

export async function until(condition) {
  while (!(await condition())) await turn();
}

/** Holds the disk operations that `matches` picks, until `release`. */
export function stall(disk, matches) {
  let release: () => void = () => {};
  const released = new Promise<void>((resolve) => {
    release = resolve;
  });
  const gate = { held: 0, release };
  disk.intercept = (operation, path) => {
    if (!matches(operation, path)) return;
    gate.held++;
    return released;
  };
  return gate;
}

/** Leaves this much room, with no warning beforehand, so that the log itself meets the full disk. */
export function fillQuota(disk, roomBytes = 0) {
  disk.showsCapacity = false;
  disk.capacityBytes = disk.usedBytes + roomBytes;
}

export const isLogSync = (operation, path) => operation === "sync" && path.includes("/log-");

export function tablesOn(disk) {
  return disk.paths().filter((path) => path.endsWith(".table"));
}

/** A clock whose timers fire only when a test moves it. */
export class TestClock {
  time = 1_000_000;
  timers = new Set<{ at: number; callback: () => void }>();

  now() {
    return this.time;
  }

  setTimer(callback, delayMs) {
    const timer = { at: this.time + delayMs, callback };
    this.timers.add(timer);
    return { cancel: () => void this.timers.delete(timer) };
  }

  async advance(ms) {
    this.time += ms;
    for (const timer of [...this.timers].sort((a, b) => a.at - b.at)) {
      if (timer.at <= this.time && this.timers.delete(timer)) timer.callback();
    }
    await turn();
  }
}
