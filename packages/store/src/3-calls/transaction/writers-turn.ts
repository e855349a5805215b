import { type Operation, type ReadSet, rangeHolds } from "@cairnkv/contract";

export interface Contender {
  /** What it read in its last attempt, and will most likely read again. */
  readonly protect: ReadSet;
  granted(): void;
}

/** The queue in which transactions that keep conflicting go one at a time. Plain writes ignore it. */
export class WritersTurn {
  /** In order of arrival. The first holds the turn. */
  readonly #contenders = new Set<Contender>();
  #holder: Contender | undefined;
  #protectedKeys = new Set<string>();

  join(contender: Contender): void {
    this.#contenders.add(contender);
    this.#grant();
  }

  /** Harmless for one that has left already. */
  leave(contender: Contender): void {
    this.#contenders.delete(contender);
    if (this.#holder !== contender) return;
    this.#holder = undefined;
    this.#grant();
  }

  /** The first key among these writes that another contender's turn protects. */
  protectedKey(operations: readonly Operation[], own: Contender | undefined): Buffer | undefined {
    const holder = this.#holder;
    if (holder === undefined || holder === own) return undefined;
    const isProtected = ({ type, key }: Operation): boolean =>
      type !== "check" &&
      (this.#protectedKeys.has(key.toString("latin1")) ||
        holder.protect.ranges.some((range) => rangeHolds(range, key)));
    return operations.find(isProtected)?.key;
  }

  #grant(): void {
    if (this.#holder !== undefined) return;
    const [next] = this.#contenders;
    if (next === undefined) return;
    this.#holder = next;
    this.#protectedKeys = new Set(next.protect.keys.map((key) => key.toString("latin1")));
    next.granted();
  }
}
