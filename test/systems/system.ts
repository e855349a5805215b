/** What a test may count on, on the system that runs it. Each name is the reason for a skip. */
import { normalize } from "node:path";

const isWindows = process.platform === "win32";
const hasWindowsRules = isWindows || process.env.WINDOWS_RULES === "1";

/** `sh`, `ulimit`, file modes, and signals other than a kill. */
export const POSIX = !isWindows;
/** Removing the lock's file frees the directory. On Windows the lock is a named pipe. */
export const LOCK_IS_A_FILE = !hasWindowsRules;
/** Windows moves no directory that has an open file. */
export const MOVES_OPEN_DIRECTORIES = !isWindows;
export const REPLACES_OPEN_FILES = !hasWindowsRules;
/** macOS has only 127.0.0.1. */
export const SECOND_LOOPBACK = process.platform !== "darwin";

/** A path on a `MemoryDisk` as a message has it, where Windows's backslashes are doubled. */
export const inMessage = (path) => JSON.stringify(normalize(path)).slice(1, -1);
