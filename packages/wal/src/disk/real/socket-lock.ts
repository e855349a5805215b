/**
 * Node has no `flock`, and a process id cannot tell a dead owner from a stranger with the same id.
 * So each opener listens on a socket file with a name of its own, and then looks for others. Of any
 * two openers, the later to appear sees the earlier, so at most one finds itself alone. Names are
 * never used twice, which makes it safe for anyone to remove a socket that refuses connections.
 */
import { randomBytes, randomInt } from "node:crypto";
import { existsSync } from "node:fs";
import { chmod, open, readdir, rename, stat, symlink, unlink, writeFile } from "node:fs/promises";
import { uptime } from "node:os";
import { join } from "node:path";
import { systemCode } from "../../errors.js";
import { type DirectoryLock, type FileIdentity, type GuestListener, LOCK_NAME_PREFIX } from "../disk.js";
import { lockedBy } from "../locked.js";
import { callBeacon, type Holder, probeBeacon, startBeacon } from "./beacon.js";
import { isHeldHere, noteHeld } from "./held-locks.js";
import { identify } from "./identity.js";

/** A socket refuses connections between its bind and its listen, so it starts under this suffix. */
const STARTING = ".new";
/** An empty file that tells the winner from a contender, so that losers need not wait to be sure. */
const HELD = ".held";
const NAME_PATTERN = /^(LOCK-(\d+)-[0-9a-f]{16})(\.new|\.held)?$/;
const NAME_BYTES_MAX = 40;
/** The least that any system allows. A longer address is cut in silence. */
const ADDRESS_BYTES_MAX = 103;
const ATTEMPTS_MAX = 30;

interface Rival {
  readonly owner: number | "this process";
  readonly holds: boolean;
}

export async function lockWithSocket(directory: string, onGuest?: GuestListener): Promise<DirectoryLock> {
  const alias = await shortAlias(directory);
  try {
    let rivals: Rival[] = [];
    for (let attempt = 1; attempt <= ATTEMPTS_MAX; attempt++) {
      rivals = await findRivals(directory, alias.path);
      const claim = rivals.length === 0 ? await announce(directory, alias.path, onGuest) : undefined;
      if (claim) {
        try {
          rivals = await findRivals(directory, alias.path, claim.name);
        } catch (error) {
          await claim.release();
          throw error;
        }
        if (rivals.length === 0) {
          // The lock holds without this file, so a full disk need not refuse it.
          await writeFile(join(directory, claim.name + HELD), "", { mode: 0o600 }).catch(() => {});
          return claim;
        }
        await claim.release();
      }
      const winner = rivals.find((rival) => rival.holds);
      if (winner) throw lockedBy(directory, winner.owner);
      await new Promise((resolve) => setTimeout(resolve, randomInt(1, 10 * attempt)));
    }
    throw lockedBy(directory, rivals[0]?.owner);
  } finally {
    await alias.release();
  }
}

/** Looks for a live opener, and leaves what dead ones left. */
export async function checkNoSocket(directory: string): Promise<void> {
  const alias = await shortAlias(directory);
  try {
    for (const name of await readdir(directory)) {
      const [, socket, pid, suffix] = NAME_PATTERN.exec(name) ?? [];
      if (socket === undefined || suffix !== undefined) continue;
      if (await isAlive(join(alias.path, socket), Number(pid)))
        throw lockedBy(directory, ownerOf(socket, pid));
    }
  } finally {
    await alias.release();
  }
}

/** Connects to a live opener, the winner if there is one, and leaves what dead ones left. */
export async function callSocketHolder(directory: string): Promise<Holder | undefined> {
  const names = await readdir(directory);
  const hasWon = (name: string): number => Number(names.includes(name + HELD));
  const alias = await shortAlias(directory);
  try {
    for (const name of names.toSorted((a, b) => hasWon(b) - hasWon(a))) {
      const [, socket, pid, suffix] = NAME_PATTERN.exec(name) ?? [];
      if (socket === undefined || suffix !== undefined) continue;
      const address = join(alias.path, socket);
      const answer = await callBeacon(address);
      if (typeof answer !== "string") return { pid: Number(pid), socket: answer };
      if (await isAlive(address, Number(pid))) return { pid: Number(pid), socket: undefined };
    }
    return undefined;
  } finally {
    await alias.release();
  }
}

/** Resolves with `undefined` when a rival took the starting socket for a dead one and removed it. */
async function announce(
  directory: string,
  alias: string,
  onGuest: GuestListener | undefined,
): Promise<(DirectoryLock & { readonly name: string }) | undefined> {
  const name = `${LOCK_NAME_PREFIX}-${process.pid}-${randomBytes(8).toString("hex")}`;
  const path = join(directory, name);
  const beacon = await startBeacon(join(alias, name + STARTING));
  let file: FileIdentity | undefined;
  try {
    // Some shared volumes have no modes; the directory's own still guards the socket.
    await chmod(path + STARTING, 0o600).catch(() => {});
    // Until now the socket was as open as the umask left it.
    if (onGuest !== undefined) await beacon.admit(onGuest);
    await rename(path + STARTING, path);
    file = identify(path);
    if (file === undefined) return beacon.close().then(() => undefined);
  } catch (error) {
    await beacon.close();
    if (systemCode(error) === "ENOENT") return undefined;
    throw error;
  }
  const forget = noteHeld(name, [path + HELD, path]);
  const release = async (): Promise<void> => {
    try {
      await removeName(path + HELD);
      await removeName(path);
    } finally {
      forget();
      await beacon.close();
    }
  };
  return { name, file, release };
}

/** Lists the other live openers, and removes what dead ones left. */
async function findRivals(directory: string, alias: string, ownName?: string): Promise<Rival[]> {
  const names = await readdir(directory);
  const rivals: Rival[] = [];
  for (const name of names) {
    const [, socket, pid, suffix] = NAME_PATTERN.exec(name) ?? [];
    if (socket === undefined || socket === ownName) continue;
    if (!(await isAlive(join(alias, suffix === HELD ? socket : name), Number(pid)))) {
      await removeName(join(directory, name));
    } else if (suffix === undefined) {
      rivals.push({ owner: ownerOf(socket, pid), holds: names.includes(socket + HELD) });
    }
  }
  return rivals;
}

function ownerOf(socket: string, pid: string): Rival["owner"] {
  return isHeldHere(socket) ? "this process" : Number(pid);
}

/** Not `rm`, which looks at the socket first, with the effect that `identify` describes. */
async function removeName(path: string): Promise<void> {
  await unlink(path).catch((error: unknown) => {
    if (systemCode(error) !== "ENOENT" && systemCode(error) !== "ENOTDIR") throw error;
  });
}

async function isAlive(address: string, pid: number): Promise<boolean> {
  const answer = await probeBeacon(address);
  if (answer !== "refused" || process.platform === "linux") return answer === "listening";
  // macOS and the BSDs also refuse when a paused owner's backlog is full.
  if (pid === process.pid || !isRunning(pid)) return false;
  const stats = await stat(address).catch(() => undefined);
  return stats !== undefined && stats.mtimeMs > Date.now() - uptime() * 1000;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) === "EPERM";
  }
}

/** A path to the directory that leaves room for a socket's name. */
async function shortAlias(directory: string): Promise<{ path: string; release(): Promise<void> }> {
  if (Buffer.byteLength(directory) + 1 + NAME_BYTES_MAX <= ADDRESS_BYTES_MAX) {
    return { path: directory, release: async () => {} };
  }
  if (existsSync("/proc/self/fd")) {
    const handle = await open(directory, "r");
    return { path: `/proc/self/fd/${handle.fd}`, release: () => handle.close() };
  }
  // The user's own temporary directory on macOS is itself too long.
  const path = `/tmp/cairn-${randomBytes(8).toString("hex")}`;
  await symlink(directory, path);
  return { path, release: () => removeName(path) };
}
