/**
 * What makes a resent command apply once. It is replicated beside the user's state, and is in every snapshot.
 *
 * A node resends a batch by itself, so the log may hold that several times. Each batch names its origin's
 * previous one, and is applied only while that is the origin's last. The first copy ends that, for good. So one
 * receipt for each member is enough, however late a copy comes.
 *
 * A caller resends with an id of its own. The latest of those are kept in two generations, and the older is
 * forgotten whole when the newer is full.
 *
 * Whether a command runs depends only on the log. The limits here only decide whose answer is still known.
 */
import { isDeepStrictEqual } from "node:util";
import { serialize } from "node:v8";
import { quote, ReplicationError } from "../errors.js";
import type { Batch, Command } from "./batch.js";
import { failure, fromBytes, type Outcome } from "./values.js";

const BATCH_OUTCOME_BYTES_MAX = 1024 * 1024;
const ID_OUTCOME_BYTES_MAX = 16 * 1024 * 1024;

export interface BatchReceipt extends Pick<Batch, "id" | "previous"> {
  readonly sequence: number;
  /** One for each command, unless it is no longer kept. */
  readonly outcomes: readonly (Outcome | undefined)[];
}

/** By id. Once the command and its outcome have been dropped, the id alone is left. */
type Generation = Map<string, { readonly command: Uint8Array; readonly outcome: Outcome } | undefined>;

interface Stored {
  readonly batches: Map<string, BatchReceipt>;
  older: Generation;
  newer: Generation;
}

export class Receipts {
  readonly #stored: Stored;
  /** Of the commands and outcomes in both generations. */
  #idBytes: number;

  /** Empty, or as `encode` left them. */
  constructor(bytes?: Uint8Array) {
    this.#stored = bytes ? fromBytes(bytes) : { batches: new Map(), older: new Map(), newer: new Map() };
    this.#idBytes = bytesIn(this.#stored.older) + bytesIn(this.#stored.newer);
  }

  encode(): Buffer {
    return serialize(this.#stored);
  }

  lastOf(origin: string): BatchReceipt | undefined {
    return this.#stored.batches.get(origin);
  }

  /** Runs those of a batch's commands that are new. Returns every outcome, or nothing for a batch that is stale. */
  apply(sequence: number, batch: Batch, run: (command: Uint8Array) => Outcome): BatchReceipt | undefined {
    const { origin, id, previous, idsKept } = batch;
    if (previous !== (this.lastOf(origin)?.sequence ?? 0)) return undefined;
    const outcomes = batch.commands.map((command) => this.#once(command, idsKept, run));
    // For an origin that learns of its batch from a snapshot.
    let room = BATCH_OUTCOME_BYTES_MAX;
    const kept = outcomes.map((outcome) => {
      if (outcome === undefined || outcome.bytes.length > room) return undefined;
      room -= outcome.bytes.length;
      return storable(outcome);
    });
    this.#stored.batches.set(origin, { id, previous, sequence, outcomes: kept });
    return { id, previous, sequence, outcomes };
  }

  #once({ id, bytes }: Command, idsKept: number, run: (command: Uint8Array) => Outcome): Outcome | undefined {
    if (id === undefined) return run(bytes);
    const stored = this.#stored;
    if (stored.newer.has(id) || stored.older.has(id)) {
      const first = stored.newer.get(id) ?? stored.older.get(id);
      if (!first || isSameCommand(first.command, bytes)) return first?.outcome;
      return failure(new ReplicationError("CONFLICT", `The id ${quote(id)} was used for another command.`));
    }
    const outcome = run(bytes);
    if (stored.newer.size >= idsKept) {
      this.#idBytes -= bytesIn(stored.older);
      stored.older = stored.newer;
      stored.newer = new Map();
    }
    // A copy, since a view would keep its whole page of the log in memory.
    stored.newer.set(id, { command: new Uint8Array(bytes), outcome: storable(outcome) });
    this.#idBytes += bytes.length + outcome.bytes.length;
    if (this.#idBytes > ID_OUTCOME_BYTES_MAX) this.#dropOldestOutcomes();
    return outcome;
  }

  /** Frees half of the room at once, since it has to pass all those that it dropped before. */
  #dropOldestOutcomes(): void {
    for (const generation of [this.#stored.older, this.#stored.newer]) {
      for (const [id, receipt] of generation) {
        if (this.#idBytes <= ID_OUTCOME_BYTES_MAX / 2) return;
        if (receipt) this.#idBytes -= receipt.command.length + receipt.outcome.bytes.length;
        generation.set(id, undefined);
      }
    }
  }
}

/** Equal values do not always have equal bytes. Those too deep to compare count as the same. */
function isSameCommand(first: Uint8Array, second: Uint8Array): boolean {
  try {
    return Buffer.compare(first, second) === 0 || isDeepStrictEqual(fromBytes(first), fromBytes(second));
  } catch {
    return true;
  }
}

function storable({ threw, bytes }: Outcome): Outcome {
  return { threw, bytes };
}

function bytesIn(generation: Generation): number {
  let bytes = 0;
  for (const receipt of generation.values())
    if (receipt) bytes += receipt.command.length + receipt.outcome.bytes.length;
  return bytes;
}
