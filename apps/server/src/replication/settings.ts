import { CairnError, quote } from "@cairnkv/contract";
import type { Founder } from "@cairnkv/replication";
import { type Address, formatAddress, parseAddress } from "../network/address.js";
import type { ServerOptions } from "../options.js";

export interface ReplicationSettings {
  /** At the start. A promotion changes it. */
  mode: "primary" | "replica" | "cluster";
  primary: string | undefined;
  upstreams: string[] | undefined;
  /** A node of a cluster has one of these two. */
  founders: Founder[] | undefined;
  join: string[] | undefined;
  listen: Address;
  /** For a founder: its own address in the list. */
  advertised: string | undefined;
  /** A replica opens no port until it is promoted, unless it was given one. */
  listensAtStart: boolean;
}

const REPLICATED_ONLY = [
  "primary",
  "upstreams",
  "replicationListen",
  "retentionMs",
  "replicationBatchBytes",
  "replicationCompression",
  "transferBytesPerSecond",
] as const;

/** Leaves room for the addresses and the region in the 16 KiB that a node may tell its peers. */
const META_BYTES_MAX = 8192;

/** Checks how the options go together. A standalone node has no such settings. */
export function replicationSettingsFrom(options: ServerOptions): ReplicationSettings | undefined {
  const { replicationListen } = options;
  const mode = modeOf(options);
  if (mode !== "cluster" && (options.priority ?? 0) > 0)
    throw invalid("priority says which voter leads, so it needs a cluster.");
  if (mode === "standalone") {
    const stray = REPLICATED_ONLY.find((name) => options[name] !== undefined);
    if (stray !== undefined) throw invalid(`${stray} needs the mode "primary" or "replica", or a cluster.`);
    return undefined;
  }
  if (options.store !== undefined)
    throw invalid(
      `A ${mode === "cluster" ? "node of a cluster" : mode} opens its own store: give it a directory.`,
    );
  if ((mode === "replica") !== (options.primary !== undefined)) {
    throw invalid("A replica, and only a replica, needs primary: the primary's replication address.");
  }
  const metaBytes = Buffer.byteLength(JSON.stringify(options.meta ?? {}));
  if (metaBytes > META_BYTES_MAX) {
    throw invalid(`The labels in meta take ${metaBytes} bytes as JSON. The limit is ${META_BYTES_MAX}.`);
  }
  const founders = options.cluster && foundersOf(options.cluster, options.id);
  const own = founders?.find(({ name }) => name === options.id)?.address;
  const listen = parseAddress("replication", replicationListen ?? own ?? "127.0.0.1:50053");
  const listensAtStart = mode !== "replica" || replicationListen !== undefined;
  const primary = options.primary === undefined ? undefined : peerAddress("primary's", options.primary);
  if (listensAtStart && primary === formatAddress(listen)) {
    throw invalid(`A replica cannot follow itself: ${primary} is its own replication address.`);
  }
  const upstreams = options.upstreams?.map((text) => peerAddress("upstream's", text));
  if (upstreams !== undefined && mode !== "replica") throw invalid("Only a replica takes upstreams.");
  if (listensAtStart && upstreams?.includes(formatAddress(listen))) {
    throw invalid(
      `A replica cannot be its own upstream: ${formatAddress(listen)} is its own replication address.`,
    );
  }
  const join = options.join?.map((text) => peerAddress("member's", text));
  if (join?.every((address) => address === formatAddress(listen))) {
    throw invalid(`A node cannot join through itself: ${join[0]} is its own replication address.`);
  }
  return { mode, primary, upstreams, founders, join, listen, advertised: own, listensAtStart };
}

function modeOf({ mode, cluster, join, id }: ServerOptions): ReplicationSettings["mode"] | "standalone" {
  if (cluster === undefined && join === undefined) return mode ?? "standalone";
  if (cluster !== undefined && join !== undefined) {
    throw invalid("Give cluster to found a cluster, or join to enter one that is running, but not both.");
  }
  if (mode !== undefined)
    throw invalid(`A cluster elects its primary, so it takes no mode, but got "${mode}".`);
  if (id === undefined) throw invalid("A node of a cluster needs an id: its name among the members.");
  return "cluster";
}

/** Checked here as well as in the manager, so that a mistake in the list leaves the disk untouched. */
function foundersOf(list: readonly Founder[], id: string | undefined): Founder[] {
  const founders = list.map(({ name, address }) => ({ name, address: peerAddress("member's", address) }));
  for (const field of ["name", "address"] as const) {
    const values = founders.map((founder) => founder[field]);
    const repeated = values.find((value, index) => values.indexOf(value) !== index);
    if (repeated !== undefined)
      throw invalid(`The cluster's list has the ${field} ${quote(repeated)} twice.`);
  }
  if (founders.some(({ name }) => name === id)) return founders;
  const names = founders.map(({ name }) => quote(name)).join(", ") || "nobody";
  throw invalid(
    `The id ${quote(id)} is not in the cluster's list, which names ${names}. A further node uses join.`,
  );
}

function peerAddress(whose: "primary's" | "upstream's" | "member's", text: string): string {
  const address = parseAddress(`${whose} replication`, text);
  if (whose === "member's" && (address.host === "0.0.0.0" || address.host === "::")) {
    throw invalid(`A member's replication address must be one that others can dial, but is ${quote(text)}.`);
  }
  if (address.port > 0) return formatAddress(address);
  throw invalid(`The ${whose} replication address needs the port that it listens on, but is ${quote(text)}.`);
}

function invalid(message: string): CairnError {
  return new CairnError("INVALID_ARGUMENT", message);
}
