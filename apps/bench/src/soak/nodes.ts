import { once } from "node:events";
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { type Client, connect } from "@cairnkv/client";
import { PRESENT } from "../builds.js";
import { Cluster, type Member, memberFlags } from "../processes/clusters.js";
import type { Launcher } from "../processes/launcher.js";

/** The longest that any one request may take. It is generous, since a soak does not measure speed. */
export const PATIENCE_MS = 60_000;
export const HEAP_CAP_MIB = 512;

/** History and the log are short, so that the disk can level off within a run. Every limit has its default. */
export const SERVE_FLAGS: string[] = ["--history", "2", "--retention", "1m", "--heartbeat-timeout", "10s"];

/** In bytes, apart from the descriptors. */
export interface Usage {
  heap: number;
  buffers: number;
  resident: number;
  descriptors: number;
  disk: number;
}

export function startNodes(launcher: Launcher, root: string): Promise<Cluster> {
  // Beside `soak.js` in the build.
  const probe = new URL("soak-probe.js", import.meta.url);
  const node = [`--max-old-space-size=${HEAP_CAP_MIB}`, "--expose-gc", `--import=${probe}`];
  return Cluster.start(launcher, "cairn", root, 3, (_, place, all) => {
    const serve = ["serve", place.directory, "--log-level", "warn", ...memberFlags(place, all)];
    const args = [...node, fileURLToPath(PRESENT.command), ...serve, ...SERVE_FLAGS, "--json"];
    return launcher.start({ name: place.name, command: process.execPath, args, messages: true });
  });
}

/** A client whose reads go to this address and no other. */
export function connectTo(address: string): Promise<Client> {
  const patience = { connectTimeoutMs: PATIENCE_MS, requestTimeoutMs: PATIENCE_MS };
  return connect(address, { discoverTopology: false, autoRouteReads: false, ...patience });
}

/** What `work` gives, or `fallback` if the node removed the file meanwhile. */
function unlessRemoved<Result>(work: Promise<Result>, fallback: Result): Promise<Result> {
  return work.catch((error: NodeJS.ErrnoException) => {
    if (error.code === "ENOENT") return fallback;
    throw error;
  });
}

async function diskBytes(directory: string): Promise<number> {
  let total = 0;
  for (const entry of await unlessRemoved(readdir(directory, { withFileTypes: true }), [])) {
    const path = join(directory, entry.name);
    const bytes = entry.isDirectory() ? diskBytes(path) : stat(path).then(({ size }) => size);
    total += await unlessRemoved(bytes, 0);
  }
  return total;
}

export async function usageOf({ child, directory }: Member): Promise<Usage> {
  const answer = once(child.process, "message", { signal: AbortSignal.timeout(PATIENCE_MS) });
  child.process.send("measure");
  const [memory]: NodeJS.MemoryUsage[] = await answer.catch(() => {
    throw child.failure("did not report its memory");
  });
  return {
    heap: memory.heapUsed,
    buffers: memory.external,
    resident: memory.rss,
    descriptors: (await readdir(`/proc/${child.pid}/fd`)).length,
    disk: await diskBytes(directory),
  };
}
