/** A store that this thread has open, with a door for the other processes and threads. */
import type { Archiver } from "@cairnkv/archive/internal";
import { CairnError } from "@cairnkv/contract";
import { type OpenOptions, open, type Store } from "@cairnkv/store";
import { ON_GUEST, type SharedOptions } from "@cairnkv/store/internal";
import { Door, type Service } from "./door.js";

/** If the process is still here this long after it had nothing left to do, it serves its guests again. */
const LEAVING_MS = 200;
/** Guests cannot write while their owner closes, so with any it waits only this long for the archive. */
const ARCHIVE_CLOSE_MS_MAX = 2000;

const owners = new Set<Owner>();

export class Owner {
  readonly store: Store;
  readonly #door: Door;
  readonly #service: Service;
  readonly #archiver: Archiver | undefined;
  #draining: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  /** Rejects with `LOCKED` if the directory has an owner. */
  static async open(directory: string, options: OpenOptions, archiver?: Archiver): Promise<Owner> {
    const door = new Door();
    const shared: SharedOptions = { ...options, [ON_GUEST]: door.accept };
    try {
      const store = await (archiver?.open((hook) => open(directory, { ...shared, ...hook })) ??
        open(directory, shared));
      return new Owner(store, door, options, archiver);
    } catch (error) {
      door.shut();
      throw error;
    }
  }

  private constructor(store: Store, door: Door, { onWarning }: OpenOptions, archiver: Archiver | undefined) {
    const { engine } = store;
    const warn = onWarning ?? ((message: string) => process.emitWarning(message, "CairnWarning"));
    this.store = store;
    this.#door = door;
    this.#archiver = archiver;
    this.#service = {
      engine,
      admit: () => ({ engine }),
      host: {
        revision: () => engine.revision,
        nodeInfo: () => ({
          role: "standalone",
          primaryAddress: "",
          replicas: [],
          lastSequence: engine.revision,
          readOnly: false,
        }),
        onBug: (cause) => {
          const error = new CairnError("UNAVAILABLE", `Another process's call failed: ${cause}`, { cause });
          warn(error.message, error);
        },
      },
    };
    door.open(this.#service);
    if (owners.size === 0) process.on("beforeExit", Owner.#beforeExit);
    owners.add(this);
  }

  /** The handle's own writes that were issued before this finish too, and no later one starts. */
  close(): Promise<void> {
    if (this.#closing !== undefined) return this.#closing;
    owners.delete(this);
    if (owners.size === 0) process.off("beforeExit", Owner.#beforeExit);
    if (this.#archiver !== undefined && this.#door.hasGuests)
      this.#archiver.closeMsMax = ARCHIVE_CLOSE_MS_MAX;
    // The door stops taking requests in this turn, so none meets the closed store.
    const drained = Promise.all([this.#draining, this.#door.drain()]);
    const closed = this.store.close();
    this.#closing = Promise.allSettled([drained, closed]).then(() => {
      this.#door.shut();
      return closed;
    });
    return this.#closing;
  }

  /**
   * The process has nothing left to do, so its guests are told to go on elsewhere. The store stays open, since
   * another listener may yet use it. Its lock ends with the process.
   */
  static #beforeExit(): void {
    for (const owner of owners) {
      if (!owner.#door.hasGuests) continue;
      const stay = (): void => (owner.#closing === undefined ? owner.#door.open(owner.#service) : undefined);
      owner.#draining = owner.#door.drain().then(() => void setTimeout(stay, LEAVING_MS).unref());
    }
  }
}
