import { isIPv6 } from "node:net";
import { CairnError, quote } from "@cairnkv/contract";

const ENDPOINTS_MAX = 64;
const SCHEME = /^cairn:\/\//i;
const ADDRESS = /^(?:\[(?<ipv6>[^\]]+)\]|[\w.-]{1,253}):(?<port>\d{1,5})$/;

/** Returns each `host:port` once, in the order given. */
export function parseEndpoints(endpoints: unknown): string[] {
  const texts: unknown[] = Array.isArray(endpoints) ? endpoints : [endpoints];
  const addresses = new Set(Array.from(texts, parseText).flat());
  if (addresses.size > 0 && addresses.size <= ENDPOINTS_MAX) return [...addresses];
  throw new CairnError(
    "INVALID_ARGUMENT",
    `connect needs 1 to ${ENDPOINTS_MAX} endpoints, but got ${addresses.size}.`,
  );
}

export function isAddress(text: string): boolean {
  const { ipv6, port } = ADDRESS.exec(text)?.groups ?? {};
  return Number(port) >= 1 && Number(port) <= 65_535 && (ipv6 === undefined || isIPv6(ipv6));
}

function parseText(text: unknown): string[] {
  if (typeof text !== "string") throw notAnEndpoint(text);
  const list = SCHEME.test(text) ? text.replace(SCHEME, "").replace(/\/$/, "") : text;
  return list.split(",").map((part) => {
    const address = part.trim();
    if (isAddress(address)) return address;
    throw notAnEndpoint(text);
  });
}

function notAnEndpoint(text: unknown): CairnError {
  const forms = "host:port, with a port from 1 to 65535, or cairn://host:port,host:port";
  return new CairnError("INVALID_ARGUMENT", `An endpoint must be ${forms}, but is ${quote(text)}.`);
}
