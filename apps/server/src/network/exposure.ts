/** Decides whether a port may listen where it was told to. Every port asks here before it binds. */
import { lookup } from "node:dns/promises";
import { hostname } from "node:os";
import { CairnError } from "@cairnkv/contract";
import type { Logger } from "pino";
import type { Settings } from "../options.js";
import type { Certificates } from "../tls/certificates.js";
import { type Address, formatAddress, isEveryInterface, isLoopback } from "./address.js";
import { listenError } from "./listener.js";

export type Port = "gRPC" | "HTTP" | "replication";

export interface Protection {
  readonly tls?: Certificates;
  readonly auth?: boolean;
  readonly insecure?: boolean;
  readonly advertiseHost?: string;
  readonly logger: Logger;
}

/** A port would be open to anyone on the network. */
export class UnsafeAddressError extends CairnError {
  /** What is wrong, without the advice, which names the options of `startServer`. */
  readonly problem: string;
  readonly port: Port;
  /** The name that the node's certificate should hold. */
  readonly host: string;

  /** The inherited test would pass any `CairnError`. */
  static override [Symbol.hasInstance](value: unknown): value is UnsafeAddressError {
    return value instanceof CairnError && "problem" in value;
  }

  constructor(port: Port, address: { host: string; port: number }, advertiseHost: string | undefined) {
    const needs = port === "replication" ? "mutual TLS" : "TLS, and either client certificates or tokens";
    const problem = `Refusing to listen for ${port} on ${formatAddress(address)}: beyond loopback it needs ${needs}.`;
    const tokens = port === "replication" ? "" : ", or tls: { cert, key } and auth: true";
    const advice = `Run "cairn certs" and pass tls: { cert, key, ca }${tokens}. insecure: true overrides this.`;
    super("INVALID_ARGUMENT", `${problem} ${advice}`);
    this.problem = problem;
    this.port = port;
    this.host = advertiseHost ?? (isEveryInterface(address) ? hostname() : address.host);
  }
}

/** Refuses before any port is bound or any file is touched, also for a port that opens only later. */
export async function checkExposure(settings: Settings): Promise<void> {
  const { grpc, http, replication } = settings;
  // What mends the replication port mends the others too.
  if (replication !== undefined) await permittedAddress("replication", replication.listen, settings);
  await permittedAddress("gRPC", grpc, settings);
  if (http !== undefined) await permittedAddress("HTTP", http, settings);
}

/** Resolves with the IP address that was judged, so that a name cannot lead elsewhere when it is bound. */
async function permittedAddress(port: Port, given: Address, protection: Protection): Promise<Address> {
  const { address: host } = await lookup(given.host).catch((cause: NodeJS.ErrnoException) => {
    throw listenError(port, given, cause);
  });
  const address = { ...given, host };
  if (protection.insecure || !isExposed(port, address, protection)) return address;
  throw new UnsafeAddressError(port, given, protection.advertiseHost);
}

/** As `permittedAddress`, for a port that is about to bind: it also warns of what `insecure` let through. */
export async function addressToBind(port: Port, given: Address, protection: Protection): Promise<Address> {
  const address = await permittedAddress(port, given, protection);
  if (isExposed(port, address, protection)) {
    protection.logger.warn(
      `Insecure: anyone who can reach ${formatAddress(given)} ${riskOf(port, protection)}`,
    );
  }
  return address;
}

function isExposed(port: Port, address: Address, { tls, auth }: Protection): boolean {
  if (isLoopback(address) || tls?.mutual) return false;
  return port === "replication" || tls === undefined || !auth;
}

function riskOf(port: Port, { auth }: Protection): string {
  if (port === "replication") return "can copy every key, and pose as a node";
  return auth ? "may overhear tokens and data, which travel in plain text" : "can read and write every key";
}
