import type { Call } from "./call.js";

/** Listens once to each signal, however many calls share it: Node walks its listeners, and warns past ten. */
export class Signals {
  readonly #calls = new Map<AbortSignal, Set<Call>>();
  readonly #onAbort: (event: Event) => void;

  constructor(cancel: (call: Call, signal: AbortSignal) => void) {
    this.#onAbort = (event) => {
      const signal = event.target as AbortSignal;
      for (const call of this.#calls.get(signal) ?? []) cancel(call, signal);
    };
  }

  add(signal: AbortSignal, call: Call): void {
    const calls = this.#calls.get(signal);
    if (calls === undefined) {
      this.#calls.set(signal, new Set([call]));
      signal.addEventListener("abort", this.#onAbort);
    } else {
      calls.add(call);
    }
  }

  remove(signal: AbortSignal, call: Call): void {
    const calls = this.#calls.get(signal);
    if (!calls?.delete(call) || calls.size > 0) return;
    this.#calls.delete(signal);
    signal.removeEventListener("abort", this.#onAbort);
  }
}
