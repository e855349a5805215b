import { systemCode } from "../../errors.js";
import type { Holder } from "./beacon.js";
import { callPipeHolder } from "./pipe-lock.js";
import { callSocketHolder } from "./socket-lock.js";

/** Connects to whoever has the lock of a directory on the real disk, given by its absolute path. */
export function callHolder(directory: string): Promise<Holder | undefined> {
  return (process.platform === "win32" ? callPipeHolder : callSocketHolder)(directory).catch(
    (error: unknown) => {
      if (systemCode(error) === "ENOENT" || systemCode(error) === "ENOTDIR") return undefined;
      throw error;
    },
  );
}
