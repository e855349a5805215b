import { createReadStream } from "node:fs";
import { CairnError } from "@cairnkv/contract";
import { showPath } from "@cairnkv/store/internal";
import { systemCode } from "@cairnkv/wal/internal";

const FILE_BYTES_MAX = 4096;
const ADVICE = 'Make one with "openssl rand -hex 32".';

/** Reads 32 bytes in hex or base64. No error shows any of the file. */
export async function readKeyFile(path: unknown): Promise<Buffer> {
  if (typeof path !== "string" || path === "" || path.includes("\0"))
    throw new CairnError("INVALID_ARGUMENT", "The archive's keyFile must be the path of a file.");
  const pieces: Buffer[] = [];
  try {
    // As a stream with an end, so that a pipe works and an endless device does no harm.
    for await (const piece of createReadStream(path, { end: FILE_BYTES_MAX })) pieces.push(piece);
  } catch (error) {
    const message =
      parseKey(path) === undefined
        ? `Could not read the key file ${showPath(path)}: ${systemCode(error)}.`
        : "The archive's key must be in a file, and what was given looks like the key itself.";
    throw new CairnError("INVALID_ARGUMENT", message);
  }
  const bytes = Buffer.concat(pieces);
  const key = bytes.length > FILE_BYTES_MAX ? undefined : parseKey(decode(bytes));
  if (key !== undefined) return key;
  throw new CairnError(
    "INVALID_ARGUMENT",
    `The key file ${showPath(path)} must hold 32 bytes, as 64 hex digits or in base64, and nothing else. ${ADVICE}`,
  );
}

/** PowerShell's `>` writes UTF-16. */
function decode(bytes: Buffer): string {
  const mark = bytes.toString("hex", 0, 2);
  if (mark === "feff" && bytes.length % 2 === 0) return bytes.swap16().toString("utf16le");
  return bytes.toString(mark === "fffe" ? "utf16le" : "utf8");
}

/** White space, which includes a byte order mark, may be anywhere: `xxd` breaks its lines. */
function parseKey(text: string): Buffer | undefined {
  const bare = text.replace(/\s/g, "");
  if (/^[\da-f]{64}$/i.test(bare)) return Buffer.from(bare, "hex");
  return /^[\w+/-]{43}=?$/.test(bare) ? Buffer.from(bare, "base64") : undefined;
}
