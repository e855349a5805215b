import { type Entry, keyAfter, type ReadContext, type ReadSource } from "@cairnkv/contract";

/**
 * A key's kept versions in pages, oldest first, since they may be more than the heap holds. The first step
 * fixes the moment. A missing key has one empty page.
 */
export async function* historyPages(
  source: ReadSource,
  key: Buffer,
  context: ReadContext,
  keysOnly = false,
): AsyncGenerator<{ entries: Entry[]; done: boolean }> {
  const scan = source.scan(
    { start: key, end: keyAfter(key), reverse: false, keysOnly, history: true },
    context,
  );
  try {
    for (let done = false; !done; ) {
      const page = await scan.next();
      done = page.done;
      yield page;
    }
  } finally {
    scan.close();
  }
}
