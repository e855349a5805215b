import { quote, WalError } from "../errors.js";

/** An id alone does not show that the owner is this process, since each container counts its own. */
export function lockedBy(directory: string, owner: number | "this process" | undefined): WalError {
  const inUse = `The directory ${quote(directory)} is in use by`;
  if (owner === "this process") {
    return new WalError(
      "LOCKED",
      `${inUse} this process (process ${process.pid}). Share the open handle, or close it first.`,
    );
  }
  let who = owner === undefined ? "another process" : `process ${owner}`;
  if (owner === process.pid) who = `another thread of this process, or by ${who} of another container`;
  return new WalError("LOCKED", `${inUse} ${who}. Close it there first.`);
}
