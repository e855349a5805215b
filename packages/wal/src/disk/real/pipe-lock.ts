import { createHash } from "node:crypto";
import { readFile, realpath, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { systemCode } from "../../errors.js";
import { type DirectoryLock, type GuestListener, LOCK_NAME_PREFIX } from "../disk.js";
import { lockedBy } from "../locked.js";
import { callBeacon, type Holder, probeBeacon, startBeacon } from "./beacon.js";
import { identify } from "./identity.js";
import { retrying, retryingSync } from "./retries.js";

const OWNER_NAME = `${LOCK_NAME_PREFIX}-owner`;

/** Windows lets one process at a time create a named pipe, and frees the name when it dies. */
export async function lockWithPipe(directory: string, onGuest?: GuestListener): Promise<DirectoryLock> {
  const ownerPath = join(directory, OWNER_NAME);
  const beacon = await startBeacon(await pipeOf(directory)).catch(async (error: unknown) => {
    throw systemCode(error) === "EADDRINUSE" ? await lockedByOwner(directory) : error;
  });
  if (onGuest !== undefined) await beacon.admit(onGuest);
  // The pipe is the lock, so a full disk need not refuse it.
  await writeFile(ownerPath, String(process.pid)).catch(() => {});
  let released: Promise<void> | undefined;
  const release = (): Promise<void> => {
    released ??= retrying(() => rm(ownerPath, { force: true })).finally(() => beacon.close());
    return released;
  };
  try {
    // A pipe outlasts its directory. The file does not, so the owner watches that for a loss.
    return { release, file: retryingSync(() => identify(ownerPath)) };
  } catch (error) {
    await release();
    throw error;
  }
}

export async function checkNoPipe(directory: string): Promise<void> {
  if ((await probeBeacon(await pipeOf(directory))) === "listening") throw await lockedByOwner(directory);
}

export async function callPipeHolder(directory: string): Promise<Holder | undefined> {
  const pid = await ownerOf(directory);
  const answer = await callBeacon(await pipeOf(directory));
  if (typeof answer !== "string") return { pid, socket: answer };
  return answer === "listening" ? { pid, socket: undefined } : undefined;
}

async function pipeOf(directory: string): Promise<string> {
  const identity = createHash("sha256").update((await realpath(directory)).toLowerCase());
  return `\\\\.\\pipe\\cairn-${identity.digest("hex")}`;
}

async function lockedByOwner(directory: string): Promise<Error> {
  const pid = await ownerOf(directory);
  return lockedBy(directory, pid === process.pid ? "this process" : pid);
}

async function ownerOf(directory: string): Promise<number | undefined> {
  const pid = await readFile(join(directory, OWNER_NAME), "utf8").catch(() => "");
  return /^\d+$/.test(pid) ? Number(pid) : undefined;
}
