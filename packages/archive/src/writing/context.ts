import type { ArchiveSource } from "@cairnkv/store/internal";
import type { Settings } from "../options.js";

/** What the parts that write share. */
export interface Context {
  readonly source: ArchiveSource;
  readonly settings: Settings;
  /** The store's clock. */
  now(): number;
  warn(message: string): void;
  /** Counts a hole in the archived log, and warns of it. */
  foundGap(message: string): void;
}
