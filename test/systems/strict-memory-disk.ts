/**
 * For `pnpm test:windows-rules`. Most tests run on a `MemoryDisk`, so that too refuses to rename, replace or
 * remove an open file, and waits for its close through the real disk's own retries.
 */
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { MemoryDisk as Imported } from "@cairnkv/wal";
import { retrying } from "../../packages/wal/src/disk/real/retries.js";
import { MemoryDisk as Source } from "../../packages/wal/src/index.js";

const { refusal } = createRequire(import.meta.url)("./windows-rules.cjs");
const OPEN = Symbol.for("cairnkv.test.openPaths");

function track(disk, path, file) {
  const handle = { path: resolve(path) };
  disk[OPEN] ??= new Set();
  disk[OPEN].add(handle);
  const close = () => {
    disk[OPEN].delete(handle);
    return file.close();
  };
  return { ...file, close };
}

function onceClosed(change, code, syscall) {
  return function (...paths) {
    const isOpen = (path) =>
      [...(this[OPEN] ?? [])].some((held) => `${held.path}/`.startsWith(`${resolve(path)}/`));
    if (!paths.some(isOpen)) return change.apply(this, paths);
    return retrying(async () => {
      if (paths.some(isOpen)) throw refusal(code, syscall, paths.find(isOpen));
      return change.apply(this, paths);
    });
  };
}

for (const { prototype } of [Imported, Source]) {
  // This file runs again for each test file of a worker.
  if (Object.hasOwn(prototype, OPEN)) continue;
  const { open, openSync, rename, remove } = prototype;
  Object.assign(prototype, {
    [OPEN]: undefined,
    async open(path, mode) {
      return track(this, path, await open.call(this, path, mode));
    },
    openSync(path) {
      return track(this, path, openSync.call(this, path));
    },
    rename: onceClosed(rename, "EPERM", "rename"),
    remove: onceClosed(remove, "EBUSY", "unlink"),
  });
}
