/** Turns a file as people save it (gzipped, with a byte-order mark, in another encoding) into plain UTF-8. */
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { SourceError } from "./row.js";

type Chunks = AsyncIterable<Buffer>;

const HEAD_BYTES = 4;
/** No UTF-8 holds this byte. */
const NEVER_UTF8: Buffer = Buffer.from([0xff]);

/** By the first bytes, in hex. */
const UNREADABLE: readonly [RegExp, string][] = [
  [/^504b0304/, "It is a zip archive or a spreadsheet. Unpack it, or save it as CSV."],
  [/^d0cf11e0/, "It is an Excel workbook. Save it as CSV."],
  [/^28b52ffd/, "It is compressed with zstd. Pipe it through zstdcat."],
  [/^fd377a58/, "It is compressed with xz. Pipe it through xzcat."],
  [/^425a683/, "It is compressed with bzip2. Pipe it through bzcat."],
  [/^(fffe0000|0000feff|..000000|000000..)/, "It is UTF-32 or binary. Save it as UTF-8."],
];

/** A byte-order mark beats `encoding`. Bytes that the encoding lacks come out as invalid UTF-8. */
export async function* decode(chunks: Chunks, encoding?: string): AsyncGenerator<Buffer> {
  const outer = await withHead(chunks);
  const { head, all } = outer.head.startsWith("1f8b") ? await withHead(gunzip(outer.all)) : outer;
  const refusal = UNREADABLE.find(([pattern]) => pattern.test(head));
  if (refusal !== undefined) throw new SourceError(refusal[1]);

  // Without a mark, the zero beside a first ASCII character tells UTF-16.
  if (/^(fffe|..00)/.test(head)) return yield* fromUtf16(all, "utf-16le");
  if (/^(feff|00)/.test(head)) return yield* fromUtf16(all, "utf-16be");
  let markBytes = head.startsWith("efbbbf") ? 3 : 0;
  if (markBytes === 0 && encoding !== undefined && !/^utf-?8$/i.test(encoding)) {
    return yield* fromNamed(all, encoding);
  }
  for await (const chunk of all) {
    yield chunk.subarray(markBytes);
    markBytes = 0;
  }
}

/** Looks at the first bytes. They come again in the first chunk of `all`. */
async function withHead(chunks: Chunks): Promise<{ head: string; all: Chunks }> {
  const iterator = chunks[Symbol.asyncIterator]();
  let first = Buffer.alloc(0);
  while (first.length < HEAD_BYTES) {
    const next = await iterator.next();
    if (next.done) break;
    first = Buffer.concat([first, next.value]);
  }
  async function* all(): AsyncGenerator<Buffer> {
    yield first;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head: first.toString("hex", 0, HEAD_BYTES), all: all() };
}

async function* gunzip(chunks: Chunks): AsyncGenerator<Buffer> {
  try {
    // A failure on either side destroys the stream that is read here, so the callback has nothing to do.
    yield* pipeline(
      Readable.from(chunks, { objectMode: false }),
      createGunzip({ chunkSize: 256 * 1024 }),
      () => {},
    );
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw code?.startsWith("Z_")
      ? new SourceError(`Its gzip data is damaged or cut short (${message}).`)
      : error;
  }
}

async function* fromUtf16(chunks: Chunks, encoding: "utf-16le" | "utf-16be"): AsyncGenerator<Buffer> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const convert = (chunk?: Buffer): Buffer => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch {
      throw new SourceError("It starts as UTF-16, but is not valid UTF-16 throughout. Save it as UTF-8.");
    }
  };
  for await (const chunk of chunks) yield convert(chunk);
  yield convert();
}

/** Not by `TextDecoder`, which in some releases of Node reads Windows-1252 as Latin-1. */
async function* fromNamed(chunks: Chunks, encoding: string): AsyncGenerator<Buffer> {
  const decoder = (await import("iconv-lite")).default.getDecoder(encoding as "utf8");
  const convert = (text: string): Buffer =>
    Buffer.concat(
      text
        .split("\ufffd")
        .flatMap((part) => [NEVER_UTF8, Buffer.from(part)])
        .slice(1),
    );
  for await (const chunk of chunks) yield convert(decoder.write(chunk));
  yield convert(decoder.end() ?? "");
}
