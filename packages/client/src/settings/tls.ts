import { readFile } from "node:fs/promises";
import { createSecureContext, type SecureContext } from "node:tls";
import { CairnError, checkOptions, quote, type Rule } from "@cairnkv/contract";
import type { TlsOptions } from "./options.js";

const pem: Rule = (value) =>
  typeof value === "string" || value instanceof Uint8Array ? undefined : "a path or PEM text";

export async function loadSecureContext(
  tls: boolean | TlsOptions | undefined,
): Promise<SecureContext | undefined> {
  if (tls === undefined || tls === false) return undefined;
  const given = tls === true ? {} : checkOptions("tls", tls, { ca: pem, cert: pem, key: pem });
  if ((given.cert === undefined) !== (given.key === undefined)) {
    throw new CairnError("INVALID_ARGUMENT", "tls takes cert and key together, or neither.");
  }
  const [ca, cert, key] = await Promise.all([
    load("ca", given.ca),
    load("cert", given.cert),
    load("key", given.key),
  ]);
  try {
    return createSecureContext({ ca, cert, key });
  } catch (cause) {
    throw new CairnError("INVALID_ARGUMENT", `tls.cert and tls.key cannot be used: ${cause}`, { cause });
  }
}

async function load(name: string, source: string | Uint8Array | undefined): Promise<Buffer | undefined> {
  if (source === undefined) return undefined;
  const isPath = typeof source === "string" && !source.includes("-----BEGIN");
  const bytes = isPath
    ? await readFile(source).catch((cause: NodeJS.ErrnoException) => {
        // A key that lost its first line would pass for a path, and must not reach a message.
        const shown = name === "key" ? "" : ` ${quote(source)}`;
        throw new CairnError(
          "INVALID_ARGUMENT",
          `The tls.${name} file${shown} cannot be read (${cause.code}).`,
        );
      })
    : Buffer.from(source);
  if (bytes.includes("-----BEGIN")) return bytes;
  throw new CairnError("INVALID_ARGUMENT", `tls.${name} does not hold PEM text.`);
}
