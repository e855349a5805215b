import type { Consistency } from "@cairnkv/contract";
import { type NodeInfo, nodeInfoFromWire } from "@cairnkv/protocol/internal";
import { Call } from "../pipeline/call.js";
import type { Pipeline } from "../pipeline/pipeline.js";
import { RemoteReads } from "../remote/reads.js";
import type { Peer } from "./topology.js";

const STRENGTH: Record<Consistency, number> = { eventual: 0, causal: 1, strong: 2 };
const REST_MS = { first: 1000, max: 30_000 } as const;

/** The way to one replica, and whether it is being left alone. */
export class Replica {
  readonly peer: Peer;
  readonly pipeline: Pipeline;
  readonly reads: RemoteReads;
  /** Reads of this strength and above stay away. One that has lost its primary still serves weaker ones. */
  #barredFrom = Number.POSITIVE_INFINITY;
  #restMs = 0;
  #restsUntil = 0;
  /** What it must have applied to come back. */
  #dueRevision = 0;
  #probing = false;

  constructor(peer: Peer, pipeline: Pipeline) {
    this.peer = peer;
    this.pipeline = pipeline;
    this.reads = new RemoteReads(pipeline);
  }

  serves(consistency: Consistency): boolean {
    if (consistency === "strong" && this.peer.voter) return false;
    return this.peer.fit && STRENGTH[consistency] < this.#barredFrom;
  }

  failed(consistency: Consistency, seenRevision: number): void {
    if (this.#barredFrom === Number.POSITIVE_INFINITY) {
      // One that fails again soon after it came back rests for longer.
      const relapsed = performance.now() - this.#restsUntil < REST_MS.max;
      this.#restMs = Math.min(Math.max(relapsed ? 2 * this.#restMs : 0, REST_MS.first), REST_MS.max);
      this.#restsUntil = performance.now() + this.#restMs;
      this.#dueRevision = seenRevision;
    }
    this.#barredFrom = Math.min(this.#barredFrom, STRENGTH[consistency]);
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
