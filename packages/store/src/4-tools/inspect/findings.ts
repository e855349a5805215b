import { CairnError } from "@cairnkv/contract";
import type { Damage } from "../../api/tools.js";

const LISTED_MAX = 1000;

/** The damage found so far. */
export class Findings {
  readonly damage: Damage[] = [];
  count = 0;
  readonly #files = new Set<string>();

  concern(file: string): boolean {
    return this.#files.has(file);
  }

  add({ file, offset, reason }: Damage): void {
    this.#files.add(file);
    if (++this.count <= LISTED_MAX) this.damage.push({ file, offset, reason });
  }
}

/** What a `CORRUPTED` error says. Any other is thrown on: a failed read proves no damage. */
export function damageOf(error: unknown, file: string, offset = 0): Damage {
  if (!(error instanceof CairnError) || error.code !== "CORRUPTED") throw error;
  const reason = typeof error.cause === "string" ? error.cause : error.message;
  return { file, offset: error.offset ?? offset, reason };
}
