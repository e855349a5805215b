import { deepStrictEqual, ok } from "node:assert";
import { collect, padded, text } from "./logs.js";

/**
 * Drives a log, and keeps what a reopen may find. A call that fails leaves both its before and its
 * after allowed; one that resolves leaves only its after.
 */
export class Model {
  /** Every entry that may exist, from sequence 1 on. */
  values = [];
  /** This many must exist. */
  durable = 0;
  /** What an unfinished truncation would leave. */
  cuttingTo = undefined;
  firstSequence = { min: 1, max: 1 };
  terms = [0];
  nodeId = undefined;
  count = 0;

  async append(wal, sizes, sync = true) {
    const results = await Promise.allSettled(
      sizes.map(async (size) => {
        const value = padded(++this.count, size);
        this.values.push(value);
        const sequence = await wal.append(text(value), { sync });
        if (sync) this.durable = Math.max(this.durable, sequence);
      }),
    );
    const errors = results.map((result) => result.reason).filter(Boolean);
    this.values.length -= errors.filter((error) => error.code !== "OUTCOME_UNKNOWN").length;
    if (errors.length > 0) throw errors[0];
  }

  async settle(operation) {
    await operation;
    this.durable = this.values.length;
  }

  async truncateAfter(wal, sequence) {
    this.cuttingTo = sequence;
    await wal.truncateAfter(sequence).catch((error) => {
      if (error.code !== "OUTCOME_UNKNOWN") this.cuttingTo = undefined;
      throw error;
    });
    this.cuttingTo = undefined;
    this.values.length = sequence;
    this.durable = sequence;
  }

  async dropBefore(wal, sequence) {
    this.firstSequence.max = Math.max(this.firstSequence.max, sequence);
    await wal.dropBefore(sequence);
    ok(wal.firstSequence <= this.firstSequence.max, "dropped too much");
    this.firstSequence = { min: wal.firstSequence, max: wal.firstSequence };
  }

  async nextTerm(wal) {
    const term = ++this.count;
    this.terms.push(term);
    await wal.updateMetadata({ term }).catch((error) => {
      if (error.code !== "OUTCOME_UNKNOWN") this.terms.pop();
      throw error;
    });
    this.terms = [term];
  }

  /** Checks a log that was just opened. What it shows must then last. */
  async adopt(wal) {
    const { firstSequence, lastSequence, metadata } = wal;
    const { min, max } = this.firstSequence;
    ok(min <= firstSequence && firstSequence <= max, `starts at ${firstSequence}, not in ${min} to ${max}`);
    ok(
      lastSequence === this.cuttingTo || (this.durable <= lastSequence && lastSequence <= this.values.length),
      `ends at ${lastSequence}, not in ${this.durable} to ${this.values.length}`,
    );
    ok(this.terms.includes(metadata.term), `has term ${metadata.term}, not one of ${this.terms}`);
    deepStrictEqual(metadata.nodeId, this.nodeId ?? metadata.nodeId);
    this.values.length = lastSequence;
    this.durable = lastSequence;
    this.cuttingTo = undefined;
    this.firstSequence = { min: firstSequence, max: firstSequence };
    this.terms = [metadata.term];
    this.nodeId = metadata.nodeId;
    await this.compare(wal);
  }

  async compare(wal) {
    ok(wal.syncedSequence >= this.durable, "acknowledged more than is synced");
    this.durable = wal.syncedSequence;
    const expected = this.values.slice(wal.firstSequence - 1, wal.syncedSequence);
    const found = await collect(wal.entries());
    deepStrictEqual(
      found.map((entry) => entry.payload.toString()),
      expected,
    );
  }

  copy() {
    return Object.assign(new Model(), structuredClone({ ...this }));
  }
}

/** Passes only the errors that a failing disk may cause. */
export function expectDiskFault(error) {
  if (!["IO_FAILED", "OUTCOME_UNKNOWN", "DISK_FULL"].includes(error.code)) throw error;
}
