import { X509Certificate } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { createSecureContext, type SecureContext } from "node:tls";
import { isUint8Array } from "node:util/types";
import { CairnError, checkOptions, quote, type Rule } from "@cairnkv/contract";

/** Each is a path, or the PEM itself. */
export interface TlsSources {
  ca?: string | Uint8Array;
  cert?: string | Uint8Array;
  key?: string | Uint8Array;
}

export interface LoadedTls {
  readonly ca: Buffer | undefined;
  readonly cert: Buffer | undefined;
  readonly key: Buffer | undefined;
  readonly context: SecureContext;
}

/** A system's whole bundle of CAs takes about 250 KiB. */
const FILE_BYTES_MAX = 4 * 1024 * 1024;

const pem: Rule = (value) =>
  typeof value === "string" || isUint8Array(value) ? undefined : "a path or PEM text";

export function isPath(source: string | Uint8Array | undefined): source is string {
  return typeof source === "string" && !source.includes("-----BEGIN");
}

/** Reads and checks what either end of a connection is given. No message shows any part of a key. */
export function loadTls(sources: TlsSources): LoadedTls {
  const given = checkOptions("tls", sources, { ca: pem, cert: pem, key: pem });
  if ((given.cert === undefined) !== (given.key === undefined)) {
    throw invalid("tls takes cert and key together, or neither.");
  }
  const [ca, cert, key] = (["ca", "cert", "key"] as const).map((name) => load(name, given[name]));
  try {
    // Node skips what it cannot read in a list of CAs, and would then trust nobody without saying why.
    if (ca !== undefined) new X509Certificate(ca);
  } catch (cause) {
    throw invalid("tls.ca holds no certificate.", cause);
  }
  try {
    return { ca, cert, key, context: createSecureContext({ ca, cert, key }) };
  } catch (cause) {
    const mismatch = Object(cause).code === "ERR_OSSL_X509_KEY_VALUES_MISMATCH";
    const reason = mismatch ? "the key belongs to another certificate" : cause;
    throw invalid(`tls.cert and tls.key cannot be used: ${reason}.`, cause);
  }
}

function load(name: string, source: string | Uint8Array | undefined): Buffer | undefined {
  if (source === undefined) return undefined;
  const bytes = isPath(source) ? read(name, source) : Buffer.from(source);
  if (bytes.includes("-----BEGIN")) return bytes;
  throw invalid(`tls.${name} does not hold PEM text.`);
}

function read(name: string, path: string): Buffer {
  let reason: string;
  let cause: { code: string; syscall: string } | undefined;
  try {
    const stats = statSync(path);
    if (stats.isFile() && stats.size <= FILE_BYTES_MAX) return readFileSync(path);
    reason = stats.isFile() ? `it is over ${FILE_BYTES_MAX} bytes` : "it is not a regular file";
  } catch (error) {
    // Without the error's path, for the reason below.
    const { code, syscall } = Object(error);
    [reason, cause] = [code, { code, syscall }];
  }
  // A key that lost its first line would pass for a path, and must not reach a message.
  const shown = name === "key" ? "" : ` ${quote(path)}`;
  throw invalid(`The tls.${name} file${shown} cannot be read (${reason}).`, cause);
}

function invalid(message: string, cause?: unknown): CairnError {
  return new CairnError("INVALID_ARGUMENT", message, { cause });
}
