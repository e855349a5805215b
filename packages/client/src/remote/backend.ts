import type {
  Backend,
  BeginRequest,
  ChangeSource,
  CommitWrite,
  CompactResult,
  IndexBackend,
  KeyRange,
  Stats,
  View,
  WatchRequest,
  Write,
  WriteContext,
  WriteOutcome,
} from "@cairnkv/contract";
import { LIMITS } from "@cairnkv/contract";
import { type cairn, type NodeInfo, nodeInfoFromWire } from "@cairnkv/protocol/internal";
import { Call } from "../pipeline/call.js";
import { Handle } from "../pipeline/handle.js";
import type { Pipeline } from "../pipeline/pipeline.js";
import { RemoteIndexes } from "./indexes.js";
import { expected, rangeBytes, toWireRange, toWireWrite, writeBytes } from "./messages.js";
import { explainingLackOf } from "./older-server.js";
import { RemoteReads } from "./reads.js";
import { Snapshots } from "./snapshots.js";
import { RemoteView } from "./view.js";
import { RemoteWatch, type WatchRoute } from "./watch.js";

const explainIncrements = explainingLackOf("increments in a batch");

/** The contract's backend over one pipeline. */
export class RemoteBackend extends RemoteReads implements Backend {
  readonly indexes: IndexBackend;
  readonly incrementsInBatches = true;
  readonly #snapshots: Snapshots;
  /** Oldest first. */
  readonly #transactions = new Map<number, RemoteView>();

  constructor(pipeline: Pipeline) {
    super(pipeline);
    this.indexes = new RemoteIndexes(pipeline);
    this.#snapshots = new Snapshots(pipeline);
  }

  write(write: Write, context: WriteContext): Promise<WriteOutcome> {
    if (write.type === "commit") return this.#commit(write, context);
    return this.pipeline.submit(writeCall("write", write, context)).then(toOutcome, explainIncrements);
  }

  async deleteRange(range: KeyRange, signal?: AbortSignal): Promise<number> {
    const call = new Call(
      "once",
      { id: 0, lane: 0, deleteRange: toWireRange(range) },
      rangeBytes(range),
      signal,
    );
    return expected((await this.#runJob(call)).count, "OUTCOME_UNKNOWN");
  }

  snapshot(): View {
    return this.#snapshots.take();
  }

  begin(request: BeginRequest): View {
    const view = new RemoteView(this.pipeline, request, this.#forgetTransaction);
    this.#transactions.set(view.id, view);
    // One that is never ended must not stay for ever. Its commit would still work without this entry.
    if (this.#transactions.size > LIMITS.openTransactions) {
      const [oldest] = this.#transactions.keys();
      this.#transactions.delete(oldest);
    }
    return view;
  }

  watch(request: WatchRequest, route?: WatchRoute): ChangeSource {
    return new RemoteWatch(this.pipeline, request, route);
  }

  async stats(signal?: AbortSignal): Promise<Stats> {
    const answer = await this.read(new Call("read", { id: 0, lane: 0, stats: {} }, 0, signal));
    const { backgroundError, timeAheadMs, archive, ...counts } = expected(answer.stats);
    return {
      ...counts,
      recoveryStats: expected(counts.recoveryStats),
      ...(backgroundError !== undefined && { backgroundError }),
      ...(timeAheadMs !== undefined && { timeAheadMs }),
      ...(archive !== undefined && { archive: archive as Stats["archive"] }),
    };
  }

  async compact(signal?: AbortSignal): Promise<CompactResult> {
    return expected(
      (await this.#runJob(new Call("read", { id: 0, lane: 0, compact: {} }, 0, signal))).compacted,
    );
  }

  async nodeInfo(signal?: AbortSignal): Promise<NodeInfo> {
    const answer = await this.read(new Call("read", { id: 0, lane: 0, nodeInfo: {} }, 0, signal));
    return nodeInfoFromWire(expected(answer.nodeInfo));
  }

  close(): Promise<void> {
    return this.pipeline.close();
  }

  readonly #forgetTransaction = (view: RemoteView): void => {
    this.#transactions.delete(view.id);
  };

  /** A commit does not need its view to have survived: a receipt may still know its outcome. */
  async #commit(write: CommitWrite, context: WriteContext): Promise<WriteOutcome> {
    const view = this.#transactions.get(write.transactionId);
    view?.assertRemembered();
    if (view !== undefined && write.operations.length === 0 && context.requestId === undefined) {
      return view.commitNothing(writeCall("read", { ...write, reads: { keys: [], ranges: [] } }, context));
    }
    const call = writeCall("write", write, context);
    try {
      return await this.pipeline.submit(call).then(toOutcome, explainIncrements);
    } finally {
      // The server lets go of a transaction when it answers its commit.
      if (view !== undefined && call.decided) view.handle.released = true;
    }
  }

  /** Giving up on the call also stops the work on the server. */
  #runJob(call: Call): Promise<cairn.Answer> {
    call.opens = new Handle("job");
    return this.pipeline.submit(call);
  }
}

function writeCall(kind: "write" | "read", write: Write, context: WriteContext): Call {
  return new Call(
    kind,
    { id: 0, lane: 0, write: toWireWrite(write, context) },
    writeBytes(write),
    context.signal,
  );
}

function toOutcome({ outcome }: cairn.Answer): WriteOutcome {
  return expected(outcome, "OUTCOME_UNKNOWN");
}
