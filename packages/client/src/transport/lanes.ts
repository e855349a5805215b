import { cairn } from "@cairnkv/protocol";
import type { ServiceError } from "@grpc/grpc-js";
import { Channel, type Target } from "./channel.js";

/**
 * A session's pool: further connections on which large answers come back, so that they do not delay small
 * ones. Requests all stay on the pipeline, so the pool never disturbs their order.
 */
export class Lanes {
  session = "";
  readonly #target: Target;
  readonly #onAnswers: (message: cairn.Answers) => void;
  readonly #onBroken: (error: ServiceError) => void;
  /** How many answers each open lane owes, by its number. */
  readonly #loads = new Map<number, number>();
  readonly #closers: (() => void)[] = [];

  constructor(
    target: Target,
    onAnswers: (message: cairn.Answers) => void,
    onBroken: (error: ServiceError) => void,
  ) {
    this.#target = target;
    this.#onAnswers = onAnswers;
    this.#onBroken = onBroken;
  }

  /** The least busy lane, or 0 for the pipeline itself while there is none. Nothing waits for one to open. */
  take(): number {
    let [chosen, lowest] = [0, Number.POSITIVE_INFINITY];
    for (const [lane, load] of this.#loads) {
      if (load < lowest) [chosen, lowest] = [lane, load];
    }
    // One opens at a time, and none after one that failed to: the node may be behind a load balancer.
    const opened = this.#closers.length;
    if (lowest > 0 && opened === this.#loads.size && opened < this.#target.settings.poolSize - 1)
      this.#open();
    if (chosen !== 0) this.#loads.set(chosen, lowest + 1);
    return chosen;
  }

  giveBack(lane: number): void {
    const load = this.#loads.get(lane);
    if (load !== undefined) this.#loads.set(lane, load - 1);
  }

  close(): void {
    for (const close of this.#closers) close();
  }

  #open(): void {
    const channel = new Channel(this.#target);
    const { path, requestSerialize, responseDeserialize } = cairn.CairnServiceService.lane;
    const request = { session: this.session };
    const stream = channel.client.makeServerStreamRequest(
      path,
      requestSerialize,
      responseDeserialize,
      request,
      channel.metadata,
    );
    let welcomed = false;
    this.#closers.push(() => {
      stream.cancel();
      channel.close();
    });
    stream.on("data", (message: cairn.Answers) => {
      if (message.welcome === undefined) return this.#onAnswers(message);
      welcomed = true;
      this.#loads.set(message.welcome.lane, 0);
    });
    stream.on("error", (error: ServiceError) => (welcomed ? this.#onBroken(error) : channel.close()));
  }
}
