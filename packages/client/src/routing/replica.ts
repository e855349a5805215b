import type { Consistency, ReadContext } from "@cairnkv/contract";
import { type NodeInfo, nodeInfoFromWire } from "@cairnkv/protocol/internal";
import { Call } from "../pipeline/call.js";
import type { Pipeline } from "../pipeline/pipeline.js";
import { RemoteReads } from "../remote/reads.js";
import { RoundTrip } from "./preference.js";
import type { Peer } from "./topology.js";

/** What a read needs of a replica. A `bounded` one needs it to be in touch with the primary, as a strong one does. */
export type Demand = Consistency | "bounded";

export function demandOf({ consistency = "strong", maxStalenessMs }: ReadContext): Demand {
  return consistency === "eventual" && maxStalenessMs !== undefined ? "bounded" : consistency;
}

const STRENGTH: Record<Demand, number> = { eventual: 0, causal: 1, bounded: 2, strong: 3 };
const REST_MS = { first: 1000, max: 30_000 } as const;

/** The way to one replica, and whether it is being left alone. */
export class Replica {
  readonly peer: Peer;
  readonly pipeline: Pipeline;
  readonly reads: RemoteReads;
  readonly roundTrip = new RoundTrip();
  /** Reads of this strength and above stay away. One that has lost its primary still serves weaker ones. */
  #barredFrom = Number.POSITIVE_INFINITY;
  #restMs = 0;
  #restsUntil = 0;
  /** What it must have applied to come back. */
  #dueRevision = 0;
  #probing = false;
  #measuring: Promise<void> | undefined;

  constructor(peer: Peer, pipeline: Pipeline) {
    this.peer = peer;
    this.pipeline = pipeline;
    this.reads = new RemoteReads(pipeline);
  }

  serves(demand: Demand): boolean {
    if (demand === "strong" && this.peer.voter) return false;
    return this.peer.fit && STRENGTH[demand] < this.#barredFrom;
  }

  /** Times one question, whose answer also has the node's labels. Never rejects. */
  measure(): Promise<void> {
    this.#measuring ??= this.pipeline.dial(1).then(async () => {
      const info = await this.roundTrip.time(() => askQuietly(this.pipeline));
      Object.assign(this.peer, info?.labels);
      this.#measuring = undefined;
    });
    return this.#measuring;
  }

  failed(demand: Demand, seenRevision: number): void {
    if (this.#barredFrom === Number.POSITIVE_INFINITY) {
      // One that fails again soon after it came back rests for longer.
      const relapsed = performance.now() - this.#restsUntil < REST_MS.max;
      this.#restMs = Math.min(Math.max(relapsed ? 2 * this.#restMs : 0, REST_MS.first), REST_MS.max);
      this.#restsUntil = performance.now() + this.#restMs;
      this.#dueRevision = seenRevision;
    }
    this.#barredFrom = Math.min(this.#barredFrom, STRENGTH[demand]);
  }

  /** After its rest it is asked in the background, so that no caller's read pays to find it still hung. */
  async probe(): Promise<void> {
    if (this.#barredFrom === Number.POSITIVE_INFINITY || this.#probing) return;
    if (performance.now() < this.#restsUntil) return;
    this.#probing = true;
    await this.pipeline.dial(1);
    const info = await askQuietly(this.pipeline);
    this.#probing = false;
    if (info !== undefined && info.lastSequence >= this.#dueRevision)
      this.#barredFrom = Number.POSITIVE_INFINITY;
  }
}

/** Asks a connected node about itself, and holds up neither `close` nor the process. Never rejects. */
export async function askQuietly(pipeline: Pipeline): Promise<NodeInfo | undefined> {
  if (!pipeline.connected) return undefined;
  const call = new Call("read", { id: 0, lane: 0, nodeInfo: {} });
  call.internal = true;
  call.unordered = true;
  call.perishable = true;
  try {
    const { nodeInfo } = await pipeline.submit(call);
    return nodeInfo && nodeInfoFromWire(nodeInfo);
  } catch {
    return undefined;
  }
}
