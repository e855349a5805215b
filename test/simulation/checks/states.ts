import type { Entry, Store } from "@cairnkv/store";
import type { StoreEngine } from "../../../packages/store/src/5-facade/engine.js";
import { YEAR_MS } from "../cluster/plan.js";
import { EPOCH_MS } from "../world/process.js";
import type { World } from "../world/world.js";
import { type History, KEYS } from "./history.js";
import { indexFaults } from "./indexes.js";

/** Requests with these initials carry a chosen id, whose receipt is filed under that operation. */
const RECEIPTS: Readonly<Record<string, "put" | "commit" | undefined>> = { id: "put", tx: "commit" };

/** Compares a node's whole state with the model's, and with any other node's at the same revision. */
export class States {
  /** The names of the nodes whose files have been damaged, until they have refilled. They may refuse a read. */
  readonly damaged: Set<string> = new Set();
  readonly #digests = new Map<number, string>();

  constructor(
    private readonly world: World,
    private readonly history: History,
    private readonly hasIndexes: boolean,
  ) {}

  /** `receiptsMax` bounds the cost: only so many of the newest are looked up. */
  check(name: string, store: Store, receiptsMax = Number.POSITIVE_INFINITY): void {
    this.#unlessDamaged(name, () => this.#compare(name, store, receiptsMax));
    this.checkIndexes(name, store);
  }

  /** This needs no model, so it also holds on the new timeline of a promotion. */
  checkIndexes(name: string, store: Store): void {
    const { storage, reads } = (store.engine as StoreEngine).machine.state;
    if (!reads.isOpen || !this.hasIndexes) return;
    this.#unlessDamaged(name, () => {
      for (const fault of indexFaults(storage))
        this.world.fail(`Right indexes: at ${storage.revision}, ${name} ${fault}.`);
      for (const { definition } of storage.catalog.kept)
        this.world.count(`comparisons of an index that is ${definition.state}`);
    });
  }

  #unlessDamaged(name: string, look: () => void): void {
    try {
      look();
    } catch (error) {
      if (!this.damaged.has(name) || Object(error).code !== "CORRUPTED") throw error;
    }
  }

  #compare(name: string, store: Store, receiptsMax: number): void {
    const { state, services } = (store.engine as StoreEngine).machine;
    const [{ storage, reads }, { time }] = [state, services];
    if (!reads.isOpen) return;
    const { revision } = storage;
    const differs = (what: string): void => this.world.fail(`Equal state: at ${revision}, ${name} ${what}.`);
    this.world.count("state comparisons");
    const kept = KEYS.map((key) => {
      const writes = this.history.upTo(key, revision);
      const versions: Entry[] = [];
      const read = (version?: number): Entry | undefined => reads.entrySync(Buffer.from(key), version);
      for (let entry = read(); entry !== undefined; entry = read(entry.version - 1)) versions.unshift(entry);
      const right = versions.every(({ version, revision: at, value }) => {
        const write = writes[version - 1];
        return write?.revision === at && value.includes(` ${write.request} `);
      });
      if (!right || (versions.at(-1)?.version ?? 0) !== writes.length)
        differs(`has other versions of ${key}`);
      return versions.length;
    });
    const named = this.history.effects.filter(
      (effect) => effect.revision <= revision && RECEIPTS[effect.request.slice(0, 2)],
    );
    // A receipt is looked up by the node's own clock.
    const isAhead = time.reading() > EPOCH_MS + YEAR_MS / 2;
    for (const { request, revision: at } of isAhead ? [] : named.slice(-receiptsMax)) {
      const answer = store.engine.findAnswer({ requestId: request }, RECEIPTS[request.slice(0, 2)] ?? "put");
      if (!answer || !("outcome" in answer) || answer.outcome.revision !== at)
        differs(`lacks the receipt of ${request}`);
    }
    const catalog = storage.catalog.encode().toString();
    const digest = JSON.stringify([kept, storage.keyCount, storage.time, storage.clients.save(), catalog]);
    const known = this.#digests.get(revision) ?? digest;
    if (known !== digest) differs(`has ${digest}, and another node had ${known}`);
    this.#digests.set(revision, digest);
  }
}
