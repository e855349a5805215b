/** Which unsynced writes and directory changes outlast a power cut. */
export type KeepUnsynced = "none" | "some" | "all";

/** The seeded choices of one power cut. */
export class Chance {
  private state: number;

  constructor(
    seed: number,
    readonly keepUnsynced: KeepUnsynced,
  ) {
    this.state = seed >>> 0;
  }

  /** A whole number from 0 up to, but not including, `limit`. */
  below(limit: number): number {
    // A counter through an integer hash, so that neighbouring seeds give unrelated choices.
    this.state = (this.state + 0x9e3779b9) >>> 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return Math.floor((((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32) * limit);
  }

  survives(): boolean {
    return this.keepUnsynced === "some" ? this.below(2) === 0 : this.keepUnsynced === "all";
  }
}
