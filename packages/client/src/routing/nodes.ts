import { type ReadFrom, untilCancelled } from "@cairnkv/contract";
import { Pipeline, type Seen } from "../pipeline/pipeline.js";
import type { ConnectOptions, Settings } from "../settings/options.js";
import type { Connection } from "../transport/connection.js";
import { Dialer } from "../transport/dialer.js";
import type { Transport } from "../transport/transport.js";
import { toPrimary, toReplica } from "./guides.js";
import { preferred, RoundTrip } from "./preference.js";
import { askQuietly, type Demand, Replica } from "./replica.js";
import { Scout } from "./scout.js";
import { isOfOlderTimeline, type Peer, Topology } from "./topology.js";

const REFRESH_MS = 1000;
/** A client that makes no call refreshes this many times less often. */
const IDLE_TICKS = 5;
const PATIENCE_MS_MAX = 1000;
/** The first read with a preference waits this long for a node that is slow to say where it is. */
const SURVEY_MS_MAX = 300;

/** How the first node was reached. */
export interface Arrival {
  addresses: readonly string[];
  settings: Settings;
  transport: Transport;
  dialer: Dialer;
  connection: Connection;
}

/** A pipeline to each node that the client knows. All but the first connect when they are first used. */
export class Nodes {
  readonly seen: Seen = { revision: 0 };
  /** To the node first reached. If that was the primary, it is `primary`, and follows the role. */
  readonly home: Pipeline;
  readonly primary: Pipeline;
  readonly timeoutMs: number;
  /** How long a node has to answer when there is another to ask. */
  readonly patienceMs: number;
  replicas: readonly Replica[] = [];
  /** Set by each call, and cleared by each refresh. */
  used = false;
  readonly #arrival: Arrival;
  readonly #region: string | undefined;
  readonly #topology: Topology;
  readonly #scout: Scout;
  readonly #primaryRoundTrip = new RoundTrip();
  /** From the first read that needs them, round trips and labels are kept up. */
  #survey: Promise<void> | "done" | undefined;
  #timer: NodeJS.Timeout | undefined;
  #ticks = 0;
  #turn = 0;
  #refreshing = false;
  /** Where the primary was at the last refresh. */
  #dueRevision = 0;
  #closed = false;

  constructor(arrival: Arrival, { discoverTopology = true, autoRouteWrites = true, region }: ConnectOptions) {
    const { addresses, settings, transport, dialer, connection } = arrival;
    this.#arrival = arrival;
    this.#region = region;
    this.#topology = new Topology(addresses);
    this.timeoutMs = settings.requestTimeoutMs;
    this.patienceMs = Math.min(Math.ceil(settings.requestTimeoutMs / 4), PATIENCE_MS_MAX);
    this.home = new Pipeline(dialer, connection, settings, this.seen);
    this.primary = this.home;
    this.#scout = new Scout(this.#topology, {
      open: (address) => this.#connectTo(address),
      isLate: () => this.primary.lateness.late,
      onNews: () => {
        this.#adoptTopology();
        this.primary.reconsider();
      },
    });
    if (!discoverTopology) return;

    const guide = toPrimary(this.#topology, this.#scout, this.seen, () => this.#adoptTopology());
    if (guide.objection(dialer.address, connection) === undefined) {
      if (autoRouteWrites) dialer.guide = guide;
    } else {
      const finder = new Dialer(guide.addresses(), settings, transport);
      finder.guide = guide;
      this.primary = new Pipeline(finder, undefined, settings, this.seen);
      this.#adoptTopology();
    }
    if (autoRouteWrites || this.primary !== this.home)
      this.primary.lateness.onLate = () => this.#scout.start();
  }

  /** Only the primary knows every replica, so it gets a moment to answer. The client works without it. */
  async discover(signal: AbortSignal | undefined): Promise<void> {
    if (this.primary === this.home) return;
    let timer: NodeJS.Timeout | undefined;
    const limit = new Promise((resolve) => {
      timer = setTimeout(resolve, Math.min(this.patienceMs, this.#arrival.settings.connectTimeoutMs));
    });
    try {
      await untilCancelled(Promise.race([this.#dialPrimary(), limit]), signal);
    } catch (error) {
      await this.close();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Returns a promise while too little is known of the nodes to follow this preference. It never rejects. */
  survey(readFrom: ReadFrom | undefined): Promise<void> | undefined {
    if (readFrom === undefined || this.#survey === "done") return undefined;
    // Every welcome has the regions.
    if (readFrom !== "nearest" && readFrom.every(({ meta }) => meta === undefined)) return undefined;
    this.#survey ??= new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, Math.min(this.patienceMs, SURVEY_MS_MAX));
      void Promise.all([this.#refresh(), this.#measure()]).then(() => {
        clearTimeout(timer);
        resolve();
      });
    }).then(() => {
      this.#survey = "done";
    });
    return this.#survey;
  }

  /** The next in turn of the preferred replicas that are fit for such a read. None means the primary. */
  pick(demand: Demand, except?: Replica, readFrom?: ReadFrom): Replica | undefined {
    // The replicas of a replaced primary would take their read index from it.
    const needsPrimary = demand === "strong" || demand === "bounded";
    if (needsPrimary && isOfOlderTimeline(this.#topology.reportedRevision, this.seen)) return undefined;
    const fit = this.replicas.filter((replica) => replica !== except && replica.serves(demand));
    if (readFrom === undefined) {
      const region = this.#region;
      return this.#nextOf(region === undefined ? fit : preferred([{ region }], fit, undefined));
    }
    const primary = { peer: this.#topology.primaryLabels, roundTrip: this.#primaryRoundTrip };
    return this.#nextOf(preferred(readFrom, fit, this.primary.connected ? primary : undefined));
  }

  /** With no primary to fall back on, a replica that was thought unfit is better than none. */
  pickAny(demand: Demand, except?: Replica, readFrom?: ReadFrom): Replica | undefined {
    const fit = this.pick(demand, except, readFrom);
    if (fit !== undefined) return fit;
    const others = this.replicas.filter((replica) => replica !== except);
    const connected = others.filter(({ pipeline }) => pipeline.connected);
    return this.#nextOf(connected.length > 0 ? connected : others);
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#timer);
    const pipelines = [this.home, this.primary, ...this.replicas.map(({ pipeline }) => pipeline)];
    await Promise.all(pipelines.map((pipeline) => pipeline.close()));
    // Last, since the writes that were left may have had to find a new primary.
    await this.#scout.close();
  }

  #nextOf(replicas: readonly Replica[]): Replica | undefined {
    return replicas.length === 0 ? undefined : replicas[this.#turn++ % replicas.length];
  }

  #measure(): Promise<unknown> {
    return Promise.all(this.replicas.filter(({ peer }) => peer.fit).map((replica) => replica.measure()));
  }

  #dialPrimary(): Promise<void> {
    return this.primary.dial(this.#topology.candidates().length);
  }

  #adoptTopology(): void {
    if (this.#closed) return;
    const { peers, replicated } = this.#topology;
    const kept = new Map<Peer, Replica>();
    for (const replica of this.replicas) {
      if (peers.get(replica.peer.address) === replica.peer) kept.set(replica.peer, replica);
      else void replica.pipeline.close();
    }
    this.replicas = Array.from(peers.values(), (peer) => kept.get(peer) ?? this.#open(peer));
    if (!replicated) return;
    // A voter is first dialled when the primary fails, and DNS may have failed with it.
    for (const address of this.#topology.candidates()) this.#arrival.transport.expect?.(address);
    this.#timer ??= setInterval(this.#tick, REFRESH_MS).unref();
  }

  #open(peer: Peer): Replica {
    return new Replica(peer, this.#connectTo(peer.address).pipeline);
  }

  #connectTo(address: string): { pipeline: Pipeline; dialer: Dialer } {
    const { settings: given, transport } = this.#arrival;
    // A read that fails here goes to another node instead.
    const settings = { ...given, retry: { ...given.retry, maxRetries: 0 } };
    const dialer = new Dialer([address], settings, transport);
    dialer.guide = toReplica(address, this.#topology);
    return { pipeline: new Pipeline(dialer, undefined, settings, this.seen), dialer };
  }

  readonly #tick = (): void => {
    // A watch makes no call, and only a refresh can show that its node has hung or been deposed.
    const used = this.used || (this.#topology.claims.clustered && this.primary.ledger.awaited > 0);
    this.used = false;
    if (!this.#topology.replicated || (!used && ++this.#ticks % IDLE_TICKS !== 0)) return;
    if (used) {
      // Reads that replicas answer would never bring the primary's connection back.
      void this.#dialPrimary();
      for (const replica of this.replicas)
        if (replica.peer.fit || !this.primary.connected) void replica.probe();
      if (this.#survey === "done") void this.#measure();
    }
    void this.#refresh();
  };

  async #refresh(): Promise<void> {
    if (this.#refreshing) return;
    this.#refreshing = true;
    const info = await this.#primaryRoundTrip.time(() => askQuietly(this.primary));
    this.#refreshing = false;
    if (info === undefined) return;
    const objection = this.#topology.claims.hear(info);
    if (info.role === "replica" || objection !== undefined) {
      // It may be cut off from the others, and would then never hear of its successor.
      this.#scout.start(REFRESH_MS);
      this.primary.reconsider();
      return;
    }
    this.#topology.report(info, Math.min(this.#dueRevision, info.lastSequence));
    this.#topology.noteMeta(info);
    this.#dueRevision = info.lastSequence;
    this.#adoptTopology();
  }
}
