/** Which peers this machine has, and their versions. */
import { execFile } from "node:child_process";
import { readFile } from "node:fs/promises";
import { promisify } from "node:util";

const PROBE_MS_MAX = 60_000;

export interface Peers {
  versions: Record<string, string>;
  /** For each peer that cannot run: why, and how to install it. */
  missing: Record<string, string>;
}

async function printedBy(command: string, args: string[]): Promise<string | undefined> {
  return promisify(execFile)(command, args, { timeout: PROBE_MS_MAX }).then(
    ({ stdout }) => stdout,
    () => undefined,
  );
}

async function programVersion(command: string): Promise<string | undefined> {
  return (await printedBy(command, ["--version"]))?.match(/\d+\.\d+\.\d+/)?.[0];
}

export async function valkeyCommand(): Promise<string> {
  return (await programVersion("valkey-server")) === undefined ? "redis-server" : "valkey-server";
}

/** Read by path, since not every package exports its manifest. */
export async function packageVersion(name: string): Promise<string> {
  return JSON.parse(await readFile(new URL(`../node_modules/${name}/package.json`, import.meta.url), "utf8"))
    .version;
}

/** It is loaded in a process of its own, since a binary for another system may crash. */
async function addon(name: string, use = ""): Promise<string | undefined> {
  try {
    const args = [
      "--input-type=module",
      "-e",
      `const peer = await import(process.argv[1]); ${use}`,
      import.meta.resolve(name),
    ];
    return (await printedBy(process.execPath, args)) === undefined ? undefined : await packageVersion(name);
  } catch {
    return undefined;
  }
}

/** `use` is code that makes `peer` load its binary, if importing it does not. */
function addonPeer(name: string, use?: string): (typeof PEERS)[string] {
  return {
    version: () => addon(name, use),
    advice: `${name} does not load here. Run "pnpm install" with optional dependencies; where it has no prebuilt binary, build it with "pnpm approve-builds"`,
  };
}

const PEERS: Record<string, { version(): Promise<string | undefined>; advice: string }> = {
  "classic-level": addonPeer("classic-level"),
  lmdb: addonPeer("lmdb"),
  "better-sqlite3": addonPeer("better-sqlite3", "new peer.default()"),
  valkey: {
    async version() {
      const command = await valkeyCommand();
      const version = await programVersion(command);
      return version && `${command} ${version} through ioredis ${await packageVersion("ioredis")}`;
    },
    advice:
      'neither valkey-server nor redis-server is on PATH. Run "apt install redis-server" or "conda install -c conda-forge valkey-server"',
  },
  etcd: {
    async version() {
      const version = await programVersion("etcd");
      return version && `${version} through etcd3 ${await packageVersion("etcd3")}`;
    },
    advice: 'etcd is not on PATH. Run "apt install etcd-server" or "conda install -c conda-forge etcd"',
  },
};

/** Of the given contenders, looks for those that may be absent. */
export async function findPeers(contenders: Set<string>): Promise<Peers> {
  const wanted = Object.entries(PEERS).filter(([name]) => contenders.has(name));
  const found = await Promise.all(wanted.map(([, peer]) => peer.version()));
  const peers: Peers = { versions: {}, missing: {} };
  for (const [at, [name, { advice }]] of wanted.entries()) {
    const version = found[at];
    if (version === undefined) peers.missing[name] = advice;
    else peers.versions[name] = version;
  }
  return peers;
}
