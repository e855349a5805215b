import type {
  Backend,
  BeginRequest,
  ChangeSource,
  CompactResult,
  Consistency,
  Entry,
  IndexBackend,
  KeyRange,
  ReadContext,
  ScanRequest,
  ScanSource,
  Stats,
  View,
  WatchRequest,
  Write,
  WriteContext,
  WriteOutcome,
} from "@cairnkv/contract";
import type { NodeInfo } from "@cairnkv/protocol/internal";
import { RemoteBackend } from "../remote/backend.js";
import type { WatchRoute } from "../remote/watch.js";
import type { ConnectOptions } from "../settings/options.js";
import type { Nodes } from "./nodes.js";
import { Spread } from "./spread.js";
import { SpreadScan } from "./spread-scan.js";
import { watchRoute } from "./watch-route.js";

interface Routes {
  nodes: Nodes;
  spread: Spread;
  home: RemoteBackend;
  primary: RemoteBackend;
  /** Takes everything that has a place in the order of this client's writes. */
  writer: RemoteBackend;
  watch: WatchRoute | undefined;
  /** Where a read goes that has no preference, or with `primary only` any read. */
  reads: "spread" | "home" | "primary only";
  consistency: Consistency;
  defaults: Pick<ConnectOptions, "maxStalenessMs" | "readFrom">;
}

/** Chooses the node for each call. It never changes what the call promises. */
export class RoutedBackend implements Backend {
  readonly incrementsInBatches = true;
  readonly #routes: Routes;

  private constructor(routes: Routes) {
    this.#routes = routes;
  }

  static over(nodes: Nodes, options: ConnectOptions): RoutedBackend {
    const { autoRouteWrites = true, autoRouteReads = true, consistency = "strong" } = options;
    const home = new RemoteBackend(nodes.home);
    const primary = nodes.primary === nodes.home ? home : new RemoteBackend(nodes.primary);
    return new RoutedBackend({
      nodes,
      spread: new Spread(nodes),
      home,
      primary,
      writer: autoRouteWrites ? primary : home,
      watch: watchRoute(nodes, autoRouteWrites ? nodes.primary : nodes.home),
      reads: autoRouteReads ? "spread" : "home",
      consistency,
      defaults: { maxStalenessMs: options.maxStalenessMs, readFrom: options.readFrom },
    });
  }

  /** The same connections, so its writes keep their order with this one's. */
  onPrimary(): RoutedBackend {
    const routes = this.#routes;
    return new RoutedBackend({ ...routes, writer: routes.primary, watch: undefined, reads: "primary only" });
  }

  get indexes(): IndexBackend {
    return this.#writer.indexes;
  }

  assertOpen(): void {
    this.#routes.home.assertOpen();
  }

  entry(key: Buffer, options: ReadContext): Promise<Entry | undefined> {
    const context = this.#context(options);
    return (
      this.#only(options)?.entry(key, context) ??
      this.#routes.spread.run(context, (node, settings) => node.entry(key, settings))
    );
  }

  entries(keys: readonly Buffer[], options: ReadContext): Promise<(Entry | undefined)[]> {
    const context = this.#context(options);
    return (
      this.#only(options)?.entries(keys, context) ??
      this.#routes.spread.run(context, (node, settings) => node.entries(keys, settings))
    );
  }

  history(key: Buffer, options: ReadContext): Promise<Entry[]> {
    const context = this.#context(options);
    return (
      this.#only(options)?.history(key, context) ??
      this.#routes.spread.run(context, (node, settings) => node.history(key, settings))
    );
  }

  scan(request: ScanRequest, options: ReadContext): ScanSource {
    const context = this.#context(options);
    // A strong scan is fixed at its call, before any later write, and only their pipeline can see to that.
    if ((context.consistency ?? "strong") === "strong")
      return (options.preferReplica === false ? this.#routes.primary : this.#writer).scan(request, context);
    return (
      this.#only(options)?.scan(request, context) ??
      new SpreadScan(this, this.#routes.spread, request, context)
    );
  }

  write(write: Write, context: WriteContext): Promise<WriteOutcome> {
    return this.#writer.write(write, context);
  }

  deleteRange(range: KeyRange, signal?: AbortSignal): Promise<number> {
    return this.#writer.deleteRange(range, signal);
  }

  snapshot(): View {
    return this.#writer.snapshot();
  }

  begin(request: BeginRequest): View {
    const seenRevision = this.#routes.nodes.seen.revision;
    const { maxStalenessMs = this.#routes.defaults.maxStalenessMs } = request;
    if (request.consistency === "eventual") return this.#writer.begin({ ...request, maxStalenessMs });
    return this.#writer.begin(request.consistency === "causal" ? { ...request, seenRevision } : request);
  }

  watch(request: WatchRequest): ChangeSource {
    return this.#writer.watch(request, this.#routes.watch);
  }

  stats(signal?: AbortSignal): Promise<Stats> {
    return this.#writer.stats(signal);
  }

  compact(signal?: AbortSignal): Promise<CompactResult> {
    return this.#writer.compact(signal);
  }

  nodeInfo(signal?: AbortSignal): Promise<NodeInfo> {
    return this.#routes.home.nodeInfo(signal);
  }

  close(): Promise<void> {
    this.#routes.spread.beforeClose();
    return this.#routes.nodes.close();
  }

  get #writer(): RemoteBackend {
    this.#routes.nodes.used = true;
    return this.#routes.writer;
  }

  #context(options: ReadContext): ReadContext {
    const { defaults, nodes } = this.#routes;
    const { consistency = this.#routes.consistency, readFrom = defaults.readFrom } = options;
    if (consistency === "strong") return readFrom === options.readFrom ? options : { ...options, readFrom };
    const { maxStalenessMs = defaults.maxStalenessMs } = options;
    return { ...options, consistency, readFrom, maxStalenessMs, seenRevision: nodes.seen.revision };
  }

  /** The one node for this read, unless it is to be spread. */
  #only({ preferReplica }: ReadContext): RemoteBackend | undefined {
    const { nodes, reads, home, primary } = this.#routes;
    nodes.used = true;
    if (reads === "primary only" || preferReplica === false) return primary;
    if (reads === "home" && preferReplica === undefined) return home;
    if (nodes.replicas.length === 0) return primary;
    this.assertOpen();
    return undefined;
  }
}
