import { CALL_RULES, checkOptions, type Rules, throwIfCancelled } from "@cairnkv/contract";
import { type Disk, realDisk } from "@cairnkv/wal";
import { ownDirectory } from "@cairnkv/wal/internal";
import { nextTurn } from "../../0-base/time.js";
import { hasMethod } from "../../2-tree/config.js";
import type { ToolOptions, ToolProgress } from "../../api/tools.js";

const BYTES_PER_TURN = 256 * 1024;

const RULES: Rules = {
  ...CALL_RULES,
  onProgress: (value) => (typeof value === "function" ? undefined : "a function"),
  disk: hasMethod("syncDirectory", "a Disk from @cairnkv/wal"),
};

/** One run of a tool: its disk, its signal, and how far it has come. */
export class Task {
  disk: Disk;
  readonly #options: ToolOptions;
  #phase: ToolProgress["phase"] = "checking";
  #doneBytes = 0;
  #totalBytes = 0;
  #bytesThisTurn = 0;

  /** `rules` are for the options that the call takes besides the common ones. */
  constructor(call: string, options: ToolOptions | undefined, rules: Rules = {}) {
    this.#options = checkOptions(call, options, { ...RULES, ...rules });
    this.disk = this.#options.disk ?? realDisk;
  }

  readonly check = (): void => throwIfCancelled(this.#options.signal);

  /** Runs `work` as the directory's owner. Meanwhile `disk` refuses every change if the directory is lost. */
  async owning<T>(directory: string, work: (disk: Disk) => Promise<T>): Promise<T> {
    const { disk } = this;
    const owned = await ownDirectory(disk, directory);
    this.disk = owned.disk;
    try {
      return await work(owned.disk);
    } finally {
      this.disk = disk;
      await owned.release();
    }
  }

  begin(phase: ToolProgress["phase"], totalBytes: number): void {
    this.#phase = phase;
    this.#doneBytes = 0;
    this.#totalBytes = totalBytes;
    this.#report();
  }

  /** Table reads are synchronous, so this now and then gives the event loop a turn. */
  advance(bytes: number): Promise<void> | undefined {
    this.#doneBytes += bytes;
    this.#bytesThisTurn += bytes;
    if (this.#bytesThisTurn < BYTES_PER_TURN) return undefined;
    this.#bytesThisTurn = 0;
    this.#report();
    return nextTurn();
  }

  #report(): void {
    this.check();
    const totalBytes = this.#totalBytes;
    const doneBytes = Math.min(this.#doneBytes, totalBytes);
    this.#options.onProgress?.({ phase: this.#phase, doneBytes, totalBytes });
  }
}
