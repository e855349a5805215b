import type { IndexBackend, IndexName, IndexRequest, IndexStatus } from "@cairnkv/contract";
import type { cairn } from "@cairnkv/protocol/internal";
import { Call } from "../pipeline/call.js";
import { Handle } from "../pipeline/handle.js";
import type { Pipeline } from "../pipeline/pipeline.js";
import { expected } from "./messages.js";
import { explainingLackOf } from "./older-server.js";

const explain = explainingLackOf("indexes");

/** Creating or dropping an index twice does no more than once, so each call is resent like a read. */
export class RemoteIndexes implements IndexBackend {
  readonly #pipeline: Pipeline;

  constructor(pipeline: Pipeline) {
    this.#pipeline = pipeline;
  }

  async open(openIndex: IndexRequest, signal?: AbortSignal): Promise<IndexStatus> {
    return expected(toStatuses(await this.#wait({ id: 0, lane: 0, openIndex }, signal)).at(0));
  }

  async list(signal?: AbortSignal): Promise<IndexStatus[]> {
    const call = new Call("read", { id: 0, lane: 0, listIndexes: {} }, 0, signal);
    return this.#pipeline.submit(call).then(toStatuses, explain);
  }

  async drop(dropIndex: IndexName, signal?: AbortSignal): Promise<boolean> {
    return expected((await this.#wait({ id: 0, lane: 0, dropIndex }, signal)).count) > 0;
  }

  #wait(request: cairn.Request, signal: AbortSignal | undefined): Promise<cairn.Answer> {
    const call = new Call("read", request, 0, signal);
    call.opens = new Handle("job");
    return this.#pipeline.submit(call).catch(explain);
  }
}

function toStatuses(answer: cairn.Answer): IndexStatus[] {
  return expected(answer.indexes).indexes.map(({ prefix, name, shape, ready, scannedKeys }) => ({
    prefix,
    name,
    ...expected(shape),
    state: ready ? "ready" : "building",
    scannedKeys,
  }));
}
