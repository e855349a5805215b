import type { Ledger } from "./ledger.js";

/** Well under any election timeout, so that the other nodes are being asked by the time that one wins. */
const LATE_MS = 250;

/** Notices a node that owes answers and sends none. It costs a call nothing, since it looks only at ticks. */
export class Lateness {
  /** Called at each tick while the node is late. */
  onLate: (() => void) | undefined;
  readonly #ledger: Ledger;
  #messagesAnswered = -1;
  #sinceMs = 0;

  constructor(ledger: Ledger) {
    this.#ledger = ledger;
  }

  get late(): boolean {
    const { clock, awaited } = this.#ledger;
    return awaited > 0 && this.#silent && clock.nowMs - this.#sinceMs >= LATE_MS;
  }

  tick(): void {
    if (this.#silent) {
      if (this.late) this.onLate?.();
      return;
    }
    this.#messagesAnswered = this.#ledger.connection?.messagesAnswered ?? -1;
    this.#sinceMs = this.#ledger.clock.nowMs;
  }

  get #silent(): boolean {
    const { connection, window } = this.#ledger;
    return window.owed && connection?.messagesAnswered === this.#messagesAnswered;
  }
}
