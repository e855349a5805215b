/** Imports text in this process. */
import { openMemory } from "@cairnkv/store";
import { fileFeed } from "../src/import/file-feed.js";
import { runImport } from "../src/import/importer.js";
import { parseTemplate } from "../src/import/template.js";

function sourceOf(content, { name = "in.json", chunkBytes = 65_536, pipe = false } = {}) {
  const bytes = Buffer.from(content);
  return {
    name,
    sizeBytes: pipe ? undefined : bytes.length,
    async *read() {
      for (let at = 0; at < bytes.length; at += chunkBytes) yield bytes.subarray(at, at + chunkBytes);
    },
    close: async () => {},
  };
}

export function importInto(db, content, { key, prefix, signal, preview, ...options } = {}) {
  return runImport({
    feed: fileFeed(sourceOf(content, options), { ...options, template: key && parseTemplate(key) }),
    prefix: prefix && Buffer.from(prefix),
    skipBad: options.skipBad,
    preview,
    open: async () => db,
    signal: signal ?? new AbortController().signal,
  });
}

/** What an import leaves in a new database, and its result or its failure. */
export async function imported(content, options) {
  const db = await openMemory();
  try {
    const outcome = await importInto(db, content, options).then(
      (result) => ({ result }),
      (failure) => ({ failure, message: failure.message }),
    );
    const entries = await db.scan().toArray();
    return { ...outcome, data: Object.fromEntries(entries.map(({ key, value }) => [`${key}`, `${value}`])) };
  } finally {
    await db.close();
  }
}
