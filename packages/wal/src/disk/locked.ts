import { quote, WalError } from "../errors.js";

export function lockedBy(directory: string, pid: number | undefined): WalError {
  const owner = pid === undefined ? "another process" : `process ${pid}`;
  return new WalError(
    "LOCKED",
    `The directory ${quote(directory)} is in use by ${owner}. Close it there first.`,
  );
}
