import { CairnError, quote } from "@cairnkv/contract";
import { type Address, formatAddress, parseAddress } from "../network/address.js";
import type { ServerOptions } from "../options.js";

export interface ReplicationSettings {
  /** At the start. A promotion changes it. */
  mode: "primary" | "replica";
  primary: string | undefined;
  listen: Address;
  /** A replica opens no port until it is promoted, unless it was given one. */
  listensAtStart: boolean;
}

const REPLICATED_ONLY = [
  "primary",
  "replicationListen",
  "retentionMs",
  "replicationBatchBytes",
  "replicationCompression",
] as const;

/** Leaves room for the addresses and the region in the 16 KiB that a node may tell its peers. */
const META_BYTES_MAX = 8192;

/** Checks how the options go together. A standalone node has no such settings. */
export function replicationSettingsFrom(options: ServerOptions): ReplicationSettings | undefined {
  const { mode = "standalone", replicationListen } = options;
  if (mode === "standalone") {
    const stray = REPLICATED_ONLY.find((name) => options[name] !== undefined);
    if (stray !== undefined) throw invalid(`${stray} needs the mode "primary" or "replica".`);
    return undefined;
  }
  if (options.store !== undefined) throw invalid(`A ${mode} opens its own store: give it a directory.`);
  if ((mode === "replica") !== (options.primary !== undefined)) {
    throw invalid("A replica, and only a replica, needs primary: the primary's replication address.");
  }
  const metaBytes = Buffer.byteLength(JSON.stringify(options.meta ?? {}));
  if (metaBytes > META_BYTES_MAX) {
    throw invalid(`The labels in meta take ${metaBytes} bytes as JSON. The limit is ${META_BYTES_MAX}.`);
  }
  const listen = parseAddress("replication", replicationListen ?? "127.0.0.1:50053");
  const listensAtStart = mode === "primary" || replicationListen !== undefined;
  const primary = options.primary === undefined ? undefined : primaryAddress(options.primary);
  if (listensAtStart && primary === formatAddress(listen)) {
    throw invalid(`A replica cannot follow itself: ${primary} is its own replication address.`);
  }
  return { mode, primary, listen, listensAtStart };
}

function primaryAddress(text: string): string {
  const address = parseAddress("primary's replication", text);
  if (address.port > 0) return formatAddress(address);
  throw invalid(
    `The primary's replication address needs the port that it listens on, but is ${quote(text)}.`,
  );
}

function invalid(message: string): CairnError {
  return new CairnError("INVALID_ARGUMENT", message);
}
