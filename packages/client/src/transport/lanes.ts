import type { StreamListener } from "./transport.js";

/** Returns nothing if the transport has no lanes. */
type OpenLane = (listener: StreamListener) => { close(): void } | undefined;

/**
 * A session's pool: further connections on which large answers come back, so that they do not delay small
 * ones. Requests all stay on the pipeline, so the pool never disturbs their order.
 */
export class Lanes {
  readonly #lanesMax: number;
  readonly #openLane: OpenLane;
  readonly #session: StreamListener;
  /** How many answers each open lane owes, by its number. */
  readonly #loads = new Map<number, number>();
  readonly #streams: ReturnType<OpenLane>[] = [];

  /** `session` hears the answers, and of a lane that breaks. */
  constructor(lanesMax: number, openLane: OpenLane, session: StreamListener) {
    this.#lanesMax = lanesMax;
    this.#openLane = openLane;
    this.#session = session;
  }

  /** The least busy lane, or 0 for the pipeline itself while there is none. Nothing waits for one to open. */
  take(): number {
    let [chosen, lowest] = [0, Number.POSITIVE_INFINITY];
    for (const [lane, load] of this.#loads) {
      if (load < lowest) [chosen, lowest] = [lane, load];
    }
    // One opens at a time, and none after one that failed to: the node may be behind a load balancer.
    const opened = this.#streams.length;
    if (lowest > 0 && opened === this.#loads.size && opened < this.#lanesMax) this.#open();
    if (chosen !== 0) this.#loads.set(chosen, lowest + 1);
    return chosen;
  }

  giveBack(lane: number): void {
    const load = this.#loads.get(lane);
    if (load !== undefined) this.#loads.set(lane, load - 1);
  }

  close(): void {
    for (const stream of this.#streams) stream?.close();
  }

  #open(): void {
    let welcomed = false;
    const stream = this.#openLane({
      onMessage: (message) => {
        if (message.welcome === undefined) return this.#session.onMessage(message);
        welcomed = true;
        this.#loads.set(message.welcome.lane, 0);
      },
      onEnd: (failure, refused) => {
        if (!welcomed) stream?.close();
        // After an orderly end, the session's own stream says why.
        else if (failure !== undefined) this.#session.onEnd(failure, refused);
      },
    });
    this.#streams.push(stream);
  }
}
