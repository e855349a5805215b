/**
 * A guest that has an archive shows it by holding the lock of one of the folders `standby/0`, `standby/1` and so on.
 * A process that has none leaves a free directory to such a guest. The lock ends with its process, so a guest that
 * has died keeps nobody waiting.
 */
import type { Socket } from "node:net";
import { join } from "node:path";
import { CairnError } from "@cairnkv/contract";
import { showPath, toCairnError } from "@cairnkv/store/internal";
import { type DirectoryLock, realDisk } from "@cairnkv/wal";
import { callHolder } from "@cairnkv/wal/internal";

const STANDBY_NAME = "standby";
const PLACES_MAX = 4096;

/** Between two looks at a directory whose holder hangs up, or that will not open. */
const PAUSE_MS = 100;
const RETAKE_MS = 1000;

export interface Successor {
  isOwner(): boolean;
  /** Rejects with `LOCKED` if another was first. */
  takeOver(): Promise<void>;
  warn(message: string): void;
}

/** Waits for the owner to go, and takes over. The others count on that, even if this guest has no call to make. */
export class Vigil {
  readonly #directory: string;
  readonly #successor: Successor;
  readonly #done: Promise<void>;
  #lock: DirectoryLock | undefined;
  #isStopped = false;
  #endWait = (): void => {};

  static async begin(directory: string, successor: Successor): Promise<Vigil> {
    return new Vigil(directory, successor, await takePlace(directory));
  }

  private constructor(directory: string, successor: Successor, lock: DirectoryLock) {
    this.#directory = directory;
    this.#successor = successor;
    this.#lock = lock;
    this.#done = this.#run().finally(() => this.#release());
  }

  stop(): Promise<void> {
    this.#isStopped = true;
    this.#endWait();
    return this.#done;
  }

  async #run(): Promise<void> {
    while (!this.#isStopped && !this.#successor.isOwner()) {
      try {
        const holder = await callHolder(this.#directory);
        if (holder !== undefined) await this.#wait(holder.socket, PAUSE_MS);
        else if (!this.#isStopped) await this.#successor.takeOver();
      } catch (error) {
        const isTaken = Object(error).code === "LOCKED";
        if (!isTaken && this.#lock !== undefined) {
          this.#successor.warn(`This process could not take over archiving. ${Object(error).message}`);
          // It must not keep the others from trying.
          await this.#release();
        }
        await this.#wait(undefined, isTaken ? PAUSE_MS : RETAKE_MS);
      }
    }
  }

  /** Until the holder's end of the socket closes. If it hangs up at once, or there is none, for the pause. */
  #wait(socket: Socket | undefined, pauseMs: number): Promise<void> {
    return new Promise<void>((resolve) => {
      this.#endWait = resolve;
      if (this.#isStopped) resolve();
      const paused = new Promise((done) => setTimeout(done, pauseMs).unref());
      const closed = socket && !socket.closed && new Promise((done) => socket.once("close", done));
      socket
        ?.on("error", () => {})
        .resume()
        .unref();
      void Promise.all([paused, closed]).then(() => resolve());
    }).finally(() => socket?.destroy());
  }

  async #release(): Promise<void> {
    const lock = this.#lock;
    this.#lock = undefined;
    // It ends with the process in any case.
    await lock?.release().catch(() => {});
  }
}

async function takePlace(directory: string): Promise<DirectoryLock> {
  for (let place = 0; place < PLACES_MAX; place++) {
    const path = join(directory, STANDBY_NAME, String(place));
    try {
      await realDisk.makeDirectory(path);
      return await realDisk.lock(path);
    } catch (error) {
      if (Object(error).code !== "LOCKED")
        throw toCairnError(error, `stand by to archive ${showPath(directory)}`);
    }
  }
  throw new CairnError(
    "OVERLOADED",
    `${showPath(directory)} has its limit of ${PLACES_MAX} handles that archive.`,
  );
}

/** Some guest that has an archive, if one is attached. */
export async function findStandby(directory: string): Promise<{ pid: number | undefined } | undefined> {
  const folder = join(directory, STANDBY_NAME);
  // Whatever keeps it from being listed, the store's own open will name.
  for (const place of await realDisk.list(folder).catch(() => [])) {
    const holder = await callHolder(join(folder, place)).catch(() => undefined);
    holder?.socket?.destroy();
    if (holder !== undefined) return { pid: holder.pid };
  }
  return undefined;
}
