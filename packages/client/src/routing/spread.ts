import { CairnError, type ReadContext } from "@cairnkv/contract";
import { isNodeFault } from "../pipeline/call.js";
import { type RemoteContext, RemoteReads } from "../remote/reads.js";
import type { Nodes } from "./nodes.js";
import { demandOf, type Replica } from "./replica.js";

/** One try of a read, on one node. */
export type Read<T> = (node: RemoteReads, context: RemoteContext) => Promise<T>;

/** Runs each read on a replica, and elsewhere if that fails. Every node is asked for the same consistency. */
export class Spread {
  readonly #nodes: Nodes;
  readonly #primary: RemoteReads;
  /** For each read that is out on a replica: what starts it on the primary too. */
  readonly #pending = new Set<() => void>();

  constructor(nodes: Nodes) {
    this.#nodes = nodes;
    this.#primary = new RemoteReads(nodes.primary);
  }

  run<T>(context: ReadContext, read: Read<T>): Promise<T> {
    const survey = this.#nodes.survey(context.readFrom);
    if (survey !== undefined) return this.#runOn(survey, context, read);
    const replica = this.#choose(context, undefined);
    return replica === undefined ? read(this.#primary, context) : this.#runOn(replica, context, read);
  }

  /** Reads already issued are still answered, though a closed pipeline would take no fallback. */
  beforeClose(): void {
    for (const hedge of this.#pending) hedge();
  }

  #choose(context: ReadContext, failed: Replica | undefined): Replica | undefined {
    const nodes = this.#nodes;
    const { readFrom } = context;
    const demand = demandOf(context);
    if (demand !== "strong" && !nodes.primary.connected) return nodes.pickAny(demand, failed, readFrom);
    // With a preference the primary may be far away, so the next best node comes first.
    const triesAnother = readFrom !== undefined && demand !== "strong";
    return failed === undefined || triesAnother ? nodes.pick(demand, failed, readFrom) : undefined;
  }

  /** `first` is the replica to begin with, or what must be awaited before one can be chosen. */
  async #runOn<T>(first: Replica | Promise<void>, context: ReadContext, read: Read<T>): Promise<T> {
    const { seen, timeoutMs, patienceMs } = this.#nodes;
    const startedAt = performance.now();
    let hedged: Promise<T> | undefined;
    const fallBack = async (): Promise<T> => {
      // A stall of this process must not use up the primary's share.
      const spentMs = Math.min(Math.floor(performance.now() - startedAt), 0.75 * timeoutMs);
      return read(this.#primary, { ...context, timeoutMs: Math.ceil(timeoutMs - spentMs) });
    };
    const hedge = (): void => {
      hedged ??= fallBack();
      hedged.catch(() => {});
    };
    this.#pending.add(hedge);
    try {
      let replica: Replica | undefined =
        first instanceof Promise ? await first.then(() => this.#choose(context, undefined)) : first;
      for (let tries = 1; replica !== undefined && hedged === undefined; tries++) {
        try {
          return await read(replica.reads, { ...context, timeoutMs: patienceMs });
        } catch (error) {
          if (!(error instanceof CairnError) || !isNodeFault(error)) throw error;
          replica.failed(demandOf(context), seen.revision);
        }
        const mayTryMore: boolean =
          tries < this.#nodes.replicas.length && performance.now() - startedAt < timeoutMs / 2;
        replica = mayTryMore ? this.#choose(context, replica) : undefined;
      }
    } finally {
      this.#pending.delete(hedge);
    }
    return hedged ?? fallBack();
  }
}
