/**
 * Makes Linux treat Cairn's real disk as Windows would at its strictest. Load it with `--require` in
 * `NODE_OPTIONS`, which reaches worker threads and child processes too. Other callers see Linux as it is.
 *
 * - `process.platform` is `win32`, so the code that runs is the code for Windows.
 * - A directory, or a file that was opened only to read, cannot be synced.
 * - A file that this process has open cannot be renamed, replaced or removed, nor can a directory above it.
 * - A scanner refuses two in seven opens, renames and removals, once or twice, with EBUSY, EPERM or EACCES.
 * - A named pipe is an abstract socket, which also has one listener, no file, and ends with its process.
 */
const fs = require("node:fs");
const { syncBuiltinESMExports } = require("node:module");
const net = require("node:net");
const { resolve } = require("node:path");

/** The log's source and build, the store's worker thread, and the bundle that the log's tests start. */
const CAIRN = /packages\/wal\/(src|dist)\/|^\[worker eval\]$|\/wal-\w+\/child\.cjs$/;
const PIPE = "\\\\.\\pipe\\";
const SCANNER_CODES = ["EBUSY", "EPERM", "EACCES"];

/** For tests: how often each rule has refused, which files were synced, and paths that the scanner never lets go. */
const seen = { scanner: 0, open: 0, synced: [], held: new Set() };
const SYNCED_MAX = 100;

function isCalledByCairn(callee) {
  const { prepareStackTrace, stackTraceLimit } = Error;
  Object.assign(Error, { prepareStackTrace: (_, sites) => sites, stackTraceLimit: 1 });
  const trace = {};
  Error.captureStackTrace(trace, callee);
  const file = trace.stack[0]?.getFileName();
  Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  return CAIRN.test(file ?? "");
}

function forCairn(owner, name, strict) {
  const plain = owner[name];
  owner[name] = function either(...args) {
    return isCalledByCairn(either) ? strict(plain, ...args) : plain.apply(this, args);
  };
}

function refusal(code, syscall, path) {
  return Object.assign(new Error(`${code}: refused by Windows's rules, ${syscall} '${path}'`), {
    code,
    syscall,
    path,
  });
}

let calls = Number(process.env.SEED ?? 0);
const refusalsLeft = new Map();

function passScanner(syscall, path) {
  const key = `${syscall} ${path}`;
  if (!refusalsLeft.has(key)) refusalsLeft.set(key, [0, 0, 0, 1, 0, 0, 2][calls++ % 7]);
  const left = refusalsLeft.get(key);
  if (left === 0 && !seen.held.has(path)) return void refusalsLeft.delete(key);
  refusalsLeft.set(key, Math.max(0, left - 1));
  throw refusal(SCANNER_CODES[seen.scanner++ % SCANNER_CODES.length], syscall, path);
}

/** The kernel's list has the files of every thread. */
function refuseIfOpen(code, syscall, path) {
  const wanted = resolve(path);
  for (const descriptor of fs.readdirSync("/proc/self/fd")) {
    let target;
    try {
      target = fs.readlinkSync(`/proc/self/fd/${descriptor}`);
    } catch {
      continue; // It was closed meanwhile.
    }
    if (target !== wanted && !target.startsWith(`${wanted}/`)) continue;
    seen.open++;
    throw refusal(code, syscall, path);
  }
}

forCairn(fs, "openSync", (openSync, path, ...rest) => {
  passScanner("open", path);
  return openSync(path, ...rest);
});

forCairn(fs.promises, "open", async (open, path, flags, ...rest) => {
  passScanner("open", path);
  const handle = await open(path, flags, ...rest);
  for (const name of ["sync", "datasync"]) {
    const sync = handle[name].bind(handle);
    handle[name] = async () => {
      if (flags === "r") throw refusal("EPERM", "fsync", path);
      await sync();
      seen.synced = [...seen.synced.slice(1 - SYNCED_MAX), path];
    };
  }
  return handle;
});

forCairn(fs.promises, "rename", async (rename, from, to) => {
  passScanner("rename", to);
  for (const path of [from, to]) refuseIfOpen("EPERM", "rename", path);
  return rename(from, to);
});

forCairn(fs.promises, "unlink", async (unlink, path) => {
  if (fs.existsSync(path) && fs.lstatSync(path).isDirectory()) throw refusal("EPERM", "unlink", path);
  passScanner("unlink", path);
  refuseIfOpen("EBUSY", "unlink", path);
  return unlink(path);
});

forCairn(fs.promises, "rmdir", async (rmdir, path) => {
  passScanner("rmdir", path);
  return rmdir(path);
});

for (const [owner, name] of [
  [net.Server.prototype, "listen"],
  [net, "connect"],
]) {
  const plain = owner[name];
  owner[name] = function (options, ...rest) {
    const isPipe = options?.path?.startsWith(PIPE);
    const address = isPipe ? { ...options, path: `\0${options.path.slice(PIPE.length)}` } : options;
    return plain.call(this, address, ...rest);
  };
}

const { platform } = process;
Object.defineProperty(process, "platform", {
  get: function get() {
    return isCalledByCairn(get) ? "win32" : platform;
  },
});

syncBuiltinESMExports();
module.exports = { seen, refusal };
