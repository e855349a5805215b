import { resolve, sep } from "node:path";
import { afterAll, expect, vi } from "vitest";

// Tests name a file on a `MemoryDisk` as `/db/MANIFEST`, and on Windows an error names it as `C:\db\MANIFEST`.
if (sep !== "/") {
  const isSpeltAs = (posix, native) =>
    typeof posix === "string" && posix.startsWith("/") && resolve(posix) === native;
  expect.addEqualityTesters([(a, b) => isSpeltAs(a, b) || isSpeltAs(b, a) || undefined]);
}

// Files share a worker, so none may leave a faked global to the next.
afterAll(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});
