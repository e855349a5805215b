/** URLs hold any bytes here, where `decodeURIComponent` and fastify's router accept only UTF-8. */
import { type Location, malformed } from "../output/http-error.js";

const STRAY_PERCENT = /%(?![\da-f]{2})/i;
const ESCAPE = /%([\da-f]{2})/gi;

/** Escapes the path once more, so that the router's own decoding hands over each parameter as sent. */
export function shieldPath(url: string): string {
  return url.includes("%") ? url.replace(/^[^?]*/, (path) => path.replaceAll("%", "%25")) : url;
}

/** Node gives the bytes of a request line as Latin-1. */
export function percentDecode(text: string, loc: Location): Buffer {
  if (STRAY_PERCENT.test(text)) {
    throw malformed("url_parsing", loc, 'A "%" needs two hex digits after it. Write the sign itself as %25.');
  }
  const decoded = text.replace(ESCAPE, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return Buffer.from(decoded, "latin1");
}

export function percentEncode(bytes: Buffer): string {
  const toEscape = (character: string): string => `%${character.charCodeAt(0).toString(16).padStart(2, "0")}`;
  return bytes.toString("latin1").replace(/[^\w.~-]/g, toEscape);
}

export function queryParameters(url: string): [name: string, value: Buffer][] {
  const start = url.indexOf("?");
  if (start < 0) return [];
  const pairs = url
    .slice(start + 1)
    .replaceAll("+", " ")
    .split("&");
  return pairs.filter(Boolean).map((pair) => {
    const end = pair.includes("=") ? pair.indexOf("=") : pair.length;
    const name = percentDecode(pair.slice(0, end), ["query"]).toString();
    return [name, percentDecode(pair.slice(end + 1), ["query", name])];
  });
}
