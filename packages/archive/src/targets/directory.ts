/** A target on a file system, which may be a network's. */
import { randomBytes } from "node:crypto";
import type { Dirent } from "node:fs";
import { link, readdir, readFile, rename, rm, rmdir, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { throwIfCancelled } from "@cairnkv/contract";
import { showPath, toCairnError } from "@cairnkv/store/internal";
import { TaskExecutor } from "@cairnkv/task-executor";
import { realDisk, withFile } from "@cairnkv/wal";
import { systemCode } from "@cairnkv/wal/internal";
import type { Listed, Target } from "./target.js";

/** What file systems with no hard links answer, such as FAT and some SMB shares. */
const NO_LINKS: readonly unknown[] = ["EPERM", "ENOTSUP", "EOPNOTSUPP", "ENOSYS", "EISDIR"];
const UNFINISHED = /\.[\da-f]{16}\.tmp$/;
/** An unfinished file of this age was left by a crash. */
const ABANDONED_MS = 3_600_000;
/** Node has four threads for all file calls. A share that hangs must leave some to the database. */
const CALLS_MAX = 2;

export class DirectoryTarget implements Target {
  /** That leaves a call to the log while a base is sent. */
  readonly concurrency = 1;
  readonly #calls = new TaskExecutor({ concurrency: CALLS_MAX });
  readonly #root: string;
  readonly #tidies: boolean;

  /** With `tidies`, a listing removes the abandoned files that it meets. */
  constructor(root: string, tidies: boolean) {
    this.#root = root;
    this.#tidies = tidies;
  }

  locate(name: string): string {
    return join(this.#root, name);
  }

  read(name: string, signal: AbortSignal): Promise<Buffer | undefined> {
    return this.#call("read", name, signal, (path) => readFile(path).catch(unlessMissing));
  }

  create(name: string, bytes: Buffer, signal: AbortSignal): Promise<boolean> {
    return this.#call("write", name, signal, async (path) => {
      const unfinished = `${path}.${randomBytes(8).toString("hex")}.tmp`;
      if ((await realDisk.stat(dirname(path))) === undefined) await realDisk.makeDirectory(dirname(path));
      try {
        await withFile(realDisk, unfinished, "create", async (file) => {
          await file.write(bytes, 0);
          await file.sync();
        });
        const isNew = await giveName(unfinished, path);
        // Also for another's object, which the caller is about to count on.
        await realDisk.syncDirectory(dirname(path));
        return isNew;
      } finally {
        await rm(unfinished, { force: true });
      }
    });
  }

  remove(name: string, signal: AbortSignal): Promise<void> {
    return this.#call("remove", name, signal, async (path) => {
      await rm(path, { force: true });
      // It fails unless this was the folder's last object.
      await rmdir(dirname(path)).catch(() => {});
    });
  }

  async *list(folder: string, after: string, signal: AbortSignal): AsyncIterable<Listed> {
    for (const entry of await this.#entries(folder, signal)) {
      const name = folder + entry.name;
      if (entry.isDirectory()) {
        if (`${name}/` > after || after.startsWith(`${name}/`)) yield* this.list(`${name}/`, after, signal);
      } else if (name > after) {
        const found = await this.#call("read", name, signal, (path) => stat(path).catch(unlessMissing));
        if (found === undefined) continue;
        if (!UNFINISHED.test(name)) yield { name, sizeBytes: found.size };
        else if (this.#tidies && Date.now() - found.mtimeMs > ABANDONED_MS) await this.remove(name, signal);
      }
    }
  }

  async folders(folder: string, signal: AbortSignal): Promise<string[]> {
    return (await this.#entries(folder, signal)).flatMap((entry) => (entry.isFile() ? [] : entry.name));
  }

  async #entries(folder: string, signal: AbortSignal): Promise<Dirent[]> {
    const entries = await this.#call("list", folder, signal, (path) =>
      readdir(path, { withFileTypes: true }).catch(unlessMissing),
    );
    return entries?.sort((a, b) => (a.name < b.name ? -1 : 1)) ?? [];
  }

  /** A file call cannot be stopped, so an abort only ends the wait for it. It counts as running until it returns. */
  async #call<T>(
    verb: string,
    name: string,
    signal: AbortSignal,
    call: (path: string) => Promise<T>,
  ): Promise<T> {
    const path = this.locate(name);
    try {
      return await this.#calls.add(() => call(path), { signal });
    } catch (error) {
      throwIfCancelled(signal);
      throw toCairnError(error, `${verb} ${showPath(path)}`);
    }
  }
}

/** A link fails if the name is taken, in one step, where a rename would replace the file. */
async function giveName(unfinished: string, path: string): Promise<boolean> {
  try {
    await link(unfinished, path);
    return true;
  } catch (error) {
    if (systemCode(error) === "EEXIST") return false;
    if (!NO_LINKS.includes(systemCode(error))) throw error;
  }
  if ((await realDisk.stat(path)) !== undefined) return false;
  await rename(unfinished, path);
  return true;
}

function unlessMissing(error: unknown): undefined {
  if (systemCode(error) !== "ENOENT") throw error;
}
