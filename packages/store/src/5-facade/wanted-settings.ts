import { type Settings, sameSettings } from "../1-format/manifest.js";

/**
 * The settings that a node was opened with, until the database has them. If nodes have different `--history`
 * flags, the setting changes when a restarted node first becomes the leader, and not again.
 */
export class WantedSettings {
  #wanted: Partial<Settings> | undefined;
  readonly #fromRevision: number;

  /** `lastRevision` is the log's end at the open. The settings of any earlier revision may be out of date. */
  constructor(wanted: Partial<Settings>, lastRevision: number) {
    this.#wanted = wanted;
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
