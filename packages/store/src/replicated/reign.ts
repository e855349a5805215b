import type { CairnError } from "@cairnkv/contract";
import type { LogOwner } from "../api.js";

class Round {
  resolve: () => void = () => {};
  reject: (error: unknown) => void = () => {};
  readonly promise: Promise<void> = new Promise((resolve, reject) => {
    this.resolve = resolve;
    this.reject = reject;
  });
}

/**
 * One unbroken time as the primary. A primary may have been replaced without knowing it, so what it sees
 * counts only once a majority has accepted it at a later moment, within the same reign.
 */
export class Reign {
  /** Set once it is over. */
  ending: CairnError | undefined;
  readonly #owner: LogOwner;
  /** Its question has been asked, so it vouches for nothing seen from now on. */
  #asked: Round | undefined;
  #next: Round | undefined;

  constructor(owner: LogOwner) {
    this.#owner = owner;
  }

  /**
   * Resolves once all that this node has seen so far is known to have been current. Callers share one
   * promise, and a sole voter needs none.
   */
  confirm(): Promise<void> | undefined {
    if (this.ending !== undefined) return Promise.reject(this.ending);
    if (this.#next !== undefined) return this.#next.promise;
    if (this.#owner.soleVoter()) return undefined;
    this.#next = new Round();
    if (this.#asked === undefined) queueMicrotask(() => this.#ask());
    return this.#next.promise;
  }

  /** The owner's answer no longer helps: as a replica it would vouch only for what is read after it. */
  end(error: CairnError): void {
    this.ending = error;
    this.#asked?.reject(error);
    this.#next?.reject(error);
    this.#next = undefined;
  }

  #ask(): void {
    const round = this.#next;
    this.#asked = round;
    this.#next = undefined;
    if (round === undefined) return;
    void this.#owner
      .linearize()
      .then(round.resolve, round.reject)
      .then(() => this.#ask());
  }
}
