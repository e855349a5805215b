/** Counts what is held against a limit: by the node, by each caller within it, and by each call within that. */
import { CairnError } from "@cairnkv/contract";
import { type Limits, SMALL_BYTES, shareOf } from "./settings.js";

const COUNTED = {
  streams: "calls in progress",
  watchers: "open watches",
  registeredClients: "clients registered in the last minute",
  pendingBytes: "bytes of unanswered requests",
  unsentBytes: "bytes of answers that wait for their readers",
} as const;

type Counted = keyof typeof COUNTED;
export type Quotas = Readonly<Record<Counted, Quota>>;

export class Quota {
  readonly #name: Counted;
  readonly #limit: number;
  readonly #whole: Quota | undefined;
  #held = 0;

  constructor(name: Counted, limit: number, whole?: Quota) {
    this.#name = name;
    this.#limit = limit;
    this.#whole = whole;
  }

  /** From here on, callers that can be slowed down are. */
  get isHalfFull(): boolean {
    return 2 * this.#held >= this.#limit || this.#whole?.isHalfFull === true;
  }

  isFull(apartFrom = 0): boolean {
    return this.#held - apartFrom >= this.#limit || this.#whole?.isFull(apartFrom) === true;
  }

  /** One token's part. */
  share(): Quota {
    return new Quota(this.#name, shareOf(this.#limit), this);
  }

  add(amount: number): void {
    this.#held += amount;
    this.#whole?.add(amount);
  }

  /** Holds one, or throws `OVERLOADED`. */
  take(): Holding {
    if (this.isFull()) throw this.refusal();
    const holding = new Holding(this);
    holding.add(1);
    return holding;
  }

  refusal(): CairnError {
    if (this.#whole?.isFull()) return this.#whole.refusal();
    const who = this.#whole === undefined ? "The server has its limit" : "This caller has its share";
    const limit = `${this.#limit.toLocaleString("en-US")} ${COUNTED[this.#name]}`;
    return new CairnError("OVERLOADED", `${who} of ${limit} (limits.${this.#name}). Try later.`);
  }
}

/** What one call holds. After `release` it counts nothing, so late work cannot unbalance its quota. */
export class Holding {
  readonly quota: Quota;
  #amount = 0;
  #released = false;

  constructor(quota: Quota) {
    this.quota = quota;
  }

  /** Leaves out its own amount, so that a call is never refused when it is alone. */
  get isCrowdedOut(): boolean {
    return this.quota.isFull(this.#amount);
  }

  get isHalfFull(): boolean {
    return this.quota.isHalfFull;
  }

  assertRoom(bytes: number): void {
    if (bytes > SMALL_BYTES && this.isCrowdedOut) throw this.quota.refusal();
  }

  /** A negative amount gives some back. */
  add(amount: number): void {
    if (this.#released) return;
    this.#amount += amount;
    this.quota.add(amount);
  }

  release(): void {
    this.add(-this.#amount);
    this.#released = true;
  }
}

export function quotasFor(limits: Limits): Quotas {
  return eachQuota((name) => new Quota(name, limits[name]));
}

export function sharesOf(quotas: Quotas): Quotas {
  return eachQuota((name) => quotas[name].share());
}

function eachQuota(make: (name: Counted) => Quota): Quotas {
  return Object.fromEntries((Object.keys(COUNTED) as Counted[]).map((name) => [name, make(name)])) as Quotas;
}
