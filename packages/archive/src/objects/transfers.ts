/**
 * Runs up to `width` transfers at once, and yields their results in order. It starts another only as one is taken,
 * which bounds the memory, and none is still running when it ends.
 */
export async function* inOrder<Item, Result>(
  items: Iterable<Item> | AsyncIterable<Item>,
  width: number,
  transfer: (item: Item) => Promise<Result>,
): AsyncIterable<Result> {
  const running: Promise<Result>[] = [];
  try {
    for await (const item of items) {
      const result = transfer(item);
      // Its failure is thrown when its turn comes.
      result.catch(() => {});
      running.push(result);
      if (running.length >= width) yield await (running.shift() as Promise<Result>);
    }
    while (running.length > 0) yield await (running.shift() as Promise<Result>);
  } finally {
    await Promise.allSettled(running);
  }
}

export async function forEach<Item>(
  items: Iterable<Item> | AsyncIterable<Item>,
  width: number,
  transfer: (item: Item) => Promise<unknown>,
): Promise<void> {
  for await (const _ of inOrder(items, width, transfer));
}
