import { type BigIntStats, fstatSync } from "node:fs";

export const STDIN = 0;
export const STDOUT = 1;

/**
 * Node 20's `realpathSync` consults the result of the last plain stat, and stops following links if that
 * was of a pipe. A package loaded after it would then not find its dependencies under pnpm. Stats with
 * `bigint` are kept apart from that result.
 */
export function statOf(descriptor: number): BigIntStats {
  return fstatSync(descriptor, { bigint: true });
}
