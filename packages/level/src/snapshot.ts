import { CairnError, type Snapshot } from "@cairnkv/contract";
import { AbstractSnapshot } from "abstract-level";

/** abstract-level's types leave out this constructor's argument. */
const SnapshotBase: new (options: object) => AbstractSnapshot = AbstractSnapshot;

/** What `snapshot()` returns. */
export class LevelSnapshot extends SnapshotBase {
  readonly #level: object;
  readonly #view: Snapshot;

  constructor(level: object, view: Snapshot, options: object) {
    super(options);
    this.#level = level;
    this.#view = view;
  }

  /** The view behind a call's `snapshot` option, if it has one. */
  static viewOf(level: object, snapshot: unknown): Snapshot | undefined {
    if (snapshot === undefined || snapshot === null) return undefined;
    if (snapshot instanceof LevelSnapshot && snapshot.#level === level) return snapshot.#view;
    throw new CairnError(
      "INVALID_ARGUMENT",
      "The snapshot option must come from snapshot() of this database or of one of its sublevels.",
    );
  }

  _close(): Promise<void> {
    return this.#view.close();
  }
}
