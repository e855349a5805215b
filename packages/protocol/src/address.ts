import { isIP, isIPv6 } from "node:net";
import { CairnError, quote } from "@cairnkv/contract";

export interface Address {
  /** An IPv6 address has no brackets here. */
  host: string;
  port: number;
}

const HOST_AND_PORT = /^(?:\[(?<bracketed>[^\]]+)\]|(?<plain>[^:]*)):(?<port>\d{1,5})$/;
const HOST_NAME = /^\w[\w.-]{0,252}$/;
/** The resolver would read "0" as every interface, and "127.1" as 127.0.0.1. */
const NUMERIC = /^(?:[\d.]+|0x[\da-f.x]*)$/i;

export function isHost(text: string): boolean {
  return isIP(text) !== 0 || (HOST_NAME.test(text) && !NUMERIC.test(text));
}

/** An address with no host means loopback, so that nothing reaches the network by omission. */
export function parseAddress(door: string, text: string): Address {
  const { bracketed, plain, port } = HOST_AND_PORT.exec(text)?.groups ?? {};
  const host = bracketed ?? (plain || "127.0.0.1");
  if (Number(port) <= 65_535 && (bracketed === undefined ? isHost(host) : isIPv6(host))) {
    return { host, port: Number(port) };
  }
  throw new CairnError(
    "INVALID_ARGUMENT",
    `The ${door} address must be HOST:PORT with a port from 0 to 65535, but is ${quote(text)}.`,
  );
}

export function formatAddress({ host, port }: Address): string {
  return isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;
}

/** For an address whose host is an IP address. */
export function isLoopback({ host }: Address): boolean {
  return host === "::1" || /^(?:::ffff:)?127\./.test(host);
}
