import type { ReplicationService } from "@cairnkv/replication";
import type { Process } from "../world/process.js";
import type { World } from "../world/world.js";

/** How badly the network behaves. Each rate is a probability for one message. */
export interface Weather {
  readonly delayMsMax: number;
  /** Such a message takes up to a second, and later calls overtake it. */
  readonly lateRate: number;
  readonly lossRate: number;
  readonly duplicateRate: number;
}

export const FAIR: Weather = { delayMsMax: 2, lateRate: 0, lossRate: 0, duplicateRate: 0 };

export interface Endpoint {
  readonly process: Process;
  readonly service: ReplicationService;
}

/** Sees each message as it leaves a node. `request` is given with an answer. */
export type Tap = (from: string, call: keyof ReplicationService, message: unknown, request?: unknown) => void;

/** The links between hosts. A host's name is its address. */
export class Network {
  weather = FAIR;
  readonly listeners = new Map<string, Endpoint>();
  /** For each open call, what tells it that a process has died or stopped listening. */
  readonly calls = new Set<(gone: Process, listenerOnly: boolean) => void>();
  /** The last requests for a vote to each host, which can be delivered once more. */
  readonly echoes = new Map<string, (() => void)[]>();
  tap: Tap = () => {};
  /** What a message between two hosts takes on top of `delayMs`. */
  distanceMs: (from: string, to: string) => number = () => 0;
  /** How many faults block each direction of a link. */
  readonly #blocks = new Map<string, number>();
  #stalled: (() => void)[] = [];

  constructor(readonly world: World) {}

  delayMs(): number {
    const { random } = this.world;
    if (!random.chance(this.weather.lateRate)) return random.between(0.1, this.weather.delayMsMax);
    this.world.count("late messages");
    return random.spread(20, 1000);
  }

  /** Blocks one direction, and returns what opens it again. */
  block(from: string, to: string): () => void {
    const link = `${from}>${to}`;
    this.#blocks.set(link, (this.#blocks.get(link) ?? 0) + 1);
    return () => {
      this.#blocks.set(link, (this.#blocks.get(link) ?? 0) - 1);
      const stalled = this.#stalled;
      this.#stalled = [];
      for (const retry of stalled) this.world.after(this.delayMs(), retry);
    };
  }

  /** If the link is blocked, `retry` is called once some link has opened, as TCP would send again. */
  stalls(from: string, to: string, retry: () => void): boolean {
    if (!this.#blocks.get(`${from}>${to}`)) return false;
    this.#stalled.push(retry);
    return true;
  }

  /** Resets a dead process's connections, or those that its listener had accepted. */
  disconnect(process: Process, listenerOnly = false): void {
    if (this.listeners.get(process.name)?.process === process) this.listeners.delete(process.name);
    for (const notify of [...this.calls]) notify(process, listenerOnly);
  }
}
