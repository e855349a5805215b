import type { Process } from "../world/process.js";
import type { Network } from "./network.js";

/** One direction of one connection. What is sent on it arrives in order, each in a step of its own. */
export class Wire {
  readonly #queue: { readonly dueAt: number; readonly arrive: () => void }[] = [];

  /** `receiver` gives the process that the next message is for, if one is there. */
  constructor(
    private readonly network: Network,
    private readonly from: string,
    private readonly to: string,
    private readonly receiver: () => Process | undefined,
    private readonly undeliverable: () => void = () => {},
  ) {}

  send(arrive: () => void): void {
    const { world } = this.network;
    const delayMs = this.network.delayMs() + this.network.distanceMs(this.from, this.to);
    if (this.#queue.push({ dueAt: world.now + delayMs, arrive }) === 1) world.after(delayMs, this.#attempt);
  }

  readonly #attempt = (): void => {
    if (this.network.stalls(this.from, this.to, this.#attempt)) return;
    const receiver = this.receiver();
    if (receiver?.alive) {
      receiver.enter(this.#deliver);
      return;
    }
    this.#queue.length = 0;
    this.undeliverable();
  };

  readonly #deliver = (): void => {
    const { world } = this.network;
    const first = this.#queue.shift();
    if (this.#queue.length > 0) world.after(Math.max(0, this.#queue[0].dueAt - world.now), this.#attempt);
    first?.arrive();
  };
}
