import { type Settings, sameSettings } from "../storage/manifest.js";

/**
 * The settings that a node was opened with, until the database has them. From then on they are forgotten,
 * so that members whose options differ do not undo each other's at every election.
 */
export class WantedSettings {
  #wanted: Partial<Settings> | undefined;
  /** The log's end at the open. The settings of any earlier revision may be out of date. */
  #fromRevision = 0;

  constructor(wanted: Partial<Settings>) {
    this.#wanted = wanted;
  }

  opened(lastRevision: number): void {
    this.#fromRevision = lastRevision;
  }

  /** `stored` with what is still wanted. */
  over(stored: Settings): Settings {
    return { ...stored, ...this.#wanted };
  }

  applied(revision: number, stored: Settings): void {
    if (this.#wanted === undefined || revision < this.#fromRevision) return;
    if (sameSettings(this.over(stored), stored)) this.#wanted = undefined;
  }
}
