import type { KeyTemplate } from "../template.js";

export interface TableOptions {
  template?: KeyTemplate;
  encoding?: string;
  delimiter?: string;
  /** A character, or `none`. */
  quote?: string;
  headerLine?: number;
  /** The columns' names, in place of a header's. */
  columns?: readonly string[];
  trim?: boolean;
  pad?: boolean;
}

/** The options that only a table has. */
export const TABLE_FLAGS: readonly (readonly [option: keyof TableOptions, flag: string])[] = [
  ["delimiter", "--delimiter"],
  ["quote", "--quote"],
  ["headerLine", "--header-line"],
  ["columns", "--columns"],
  ["trim", "--trim"],
  ["pad", "--pad"],
];
