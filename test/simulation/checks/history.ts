import type { World } from "../world/world.js";

export const KEYS: readonly string[] = ["k0", "k1", "k2", "k3"];

/** What one request did to one key. */
export interface Effect {
  readonly key: string;
  readonly request: string;
  readonly revision: number;
}

interface Committed extends Effect {
  /** When the first node applied it, by the world's time. */
  readonly at: number;
}

/** A value says which request wrote it, and on which revision of its key that depended, if on any. */
export function valueFor(key: string, request: string, paddingBytes: number, basedOn?: number): Buffer {
  return Buffer.from(`<${key} ${request} ${basedOn ?? "-"}>${".".repeat(paddingBytes)}`);
}

const VALUE = /<(k\d) ([\w.]+) (\d+|-)>/g;

/**
 * The model: what the committed entries did. It finds the values in their bytes, so it shares no code with
 * the store, and judges what clients are told.
 */
export class History {
  readonly effects: Effect[] = [];
  /** The revision at which each request took effect. */
  readonly revisions = new Map<string, number>();
  readonly #byKey = new Map<string, Committed[]>(KEYS.map((key) => [key, []]));
  readonly #refused = new Set<string>();
  /** For each client that numbers its requests as `name.number`, the highest that has taken effect. */
  readonly #numbers = new Map<string, number>();

  constructor(private readonly world: World) {}

  committed(revision: number, payload: Buffer): void {
    const { world } = this;
    for (const [, key, request, basedOn] of payload.toString("latin1").matchAll(VALUE)) {
      const first = this.revisions.get(request) ?? revision;
      if (first !== revision) world.fail(`One effect: ${request} ran at ${first} and again at ${revision}.`);
      if (this.#refused.has(request))
        world.fail(`One effect: ${request} was refused, and ran at ${revision}.`);
      const previous = this.newest(key);
      if (basedOn !== "-" && Number(basedOn) !== previous)
        world.fail(`Serial order: ${request} saw ${key} at ${basedOn}, but it was at ${previous}.`);
      const [client, number] = request.split(".");
      if (Number(number) < (this.#numbers.get(client) ?? 0))
        world.fail(`Order of writes: ${request} ran after a later write of its client.`);
      if (number !== undefined) this.#numbers.set(client, Number(number));
      const effect = { key, request, revision };
      this.revisions.set(request, revision);
      this.effects.push(effect);
      this.#byKey.get(key)?.push({ ...effect, at: world.now });
    }
  }

  /** The revision of the key's last write, or 0. */
  newest(key: string): number {
    return this.#byKey.get(key)?.at(-1)?.revision ?? 0;
  }

  /** The revision of the key's last write before that time, or 0. */
  newestBefore(key: string, time: number): number {
    return this.#byKey.get(key)?.findLast(({ at }) => at < time)?.revision ?? 0;
  }

  /** The key's writes up to a revision. */
  upTo(key: string, revision: number): Effect[] {
    return this.#byKey.get(key)?.filter((effect) => effect.revision <= revision) ?? [];
  }

  acknowledged(request: string, revision: number): void {
    const actual = this.revisions.get(request);
    this.world.count("acknowledged writes");
    if (actual !== revision)
      this.world.fail(`One effect: ${request} was acknowledged at ${revision}, but ran at ${actual}.`);
  }

  /** Its caller was told that nothing was written. */
  refused(request: string, why: string): void {
    this.#refused.add(request);
    const revision = this.revisions.get(request);
    if (revision !== undefined) this.world.fail(`One effect: ${request} ran at ${revision}, but got ${why}.`);
  }

  /** `floor` is the oldest revision of the key that the reader may be given. */
  read(what: string, key: string, floor: number, revision: number, value?: Buffer): void {
    this.world.count("checked reads");
    if (revision < floor)
      this.world.fail(`No stale read: ${what} found ${key} at ${revision}, not ${floor}.`);
    const effect = this.#byKey.get(key)?.findLast((candidate) => candidate.revision === revision);
    if (revision === 0 || (effect && (value === undefined || value.includes(` ${effect.request} `)))) return;
    this.world.fail(`Only committed data: ${what} found a value of ${key} at ${revision} that no entry has.`);
  }
}
