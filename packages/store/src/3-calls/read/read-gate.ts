import type { ReadContext, ReadSource } from "@cairnkv/contract";
import type { Moment } from "../../2-tree/storage/snapshots.js";
import type { Pipeline } from "../write/pipeline.js";
import type { Reads } from "./reads.js";

/** Chooses the moment at which a read of the present is answered. */
export interface ReadGate extends Omit<ReadSource, "assertOpen"> {
  /**
   * For a view: calls `then` at a moment that also holds the writes issued so far, and no later one. Unless
   * it is `certain`, that moment may be stale, and must not be read at before the promise resolves.
   */
  afterWrites<T>(context: ReadContext, then: (moment: Moment, certain: boolean) => T): Promise<T>;
  /** Resolves once this node has every write that was acknowledged before the call. With no peers it has. */
  catchUp(): Promise<void> | undefined;
  /** On a primary: the revision that a replica must reach to answer a strong read. */
  readIndex(): number | Promise<number>;
}

/** With no peers, the applied state and this node's clock are the truth, whatever consistency is asked. */
export function soleGate(reads: Reads, pipeline: Pipeline): ReadGate {
  return {
    entry: (key, { version }) => reads.entry(key, version),
    entries: (keys, { version }) => reads.entries(keys, version),
    history: (key) => reads.history(key),
    scan: (request) => reads.scan(request),
    afterWrites: (_context, then) =>
      pipeline.afterWrites((time) => then({ revision: reads.present().revision, time }, true)),
    catchUp: () => undefined,
    readIndex: () => reads.present().revision,
  };
}
