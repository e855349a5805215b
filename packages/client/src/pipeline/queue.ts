import type { Call } from "./call.js";

/** Calls that wait to be sent, in order. One that is settled meanwhile is skipped when its place comes up. */
export class CallQueue {
  #calls: (Call | undefined)[] = [];
  #head = 0;

  push(call: Call): void {
    this.#calls.push(call);
  }

  peek(): Call | undefined {
    while (this.#calls[this.#head]?.state === "settled") this.shift();
    return this.#calls[this.#head];
  }

  shift(): void {
    this.#calls[this.#head++] = undefined;
    // `Array.shift` would copy a long queue for each call.
    if (this.#head * 2 >= this.#calls.length && this.#head >= 1024) {
      this.#calls = this.#calls.slice(this.#head);
      this.#head = 0;
    }
  }

  /** Puts calls back, each in the place that its id gives it. */
  restore(calls: Call[]): void {
    if (calls.length === 0) return;
    this.#calls = calls.concat([...this]).sort((a, b) => a.id - b.id);
    this.#head = 0;
  }

  *[Symbol.iterator](): Generator<Call> {
    const calls = this.#calls;
    for (let index = this.#head; index < calls.length; index++) {
      const call = calls[index];
      if (call !== undefined && call.state !== "settled") yield call;
    }
  }
}
