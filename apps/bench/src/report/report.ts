import { statfs } from "node:fs/promises";
import { arch, availableParallelism, cpus, loadavg, release as systemRelease, totalmem, type } from "node:os";
import type { Release } from "../builds.js";
import type { Plan } from "../command-line.js";
import { differencesFromFull, type ModeName, type Sizes } from "../modes.js";
import { type Peers, packageVersion } from "../peers.js";
import type { RowResult } from "../rows.js";

/** Linux's numbers for them. */
const FILE_SYSTEMS = new Map([
  [0xef53, "ext4"],
  [0x58465342, "xfs"],
  [0x9123683e, "btrfs"],
  [0x2fc12fc1, "zfs"],
  [0x794c7630, "overlayfs"],
  [0x01021994, "tmpfs"],
]);

/** What `results.json` holds. */
export interface Report {
  startedAt: string;
  seconds: number;
  mode: ModeName;
  sizes: Sizes;
  machine: {
    cores: number;
    processor: string;
    memoryBytes: number;
    system: string;
    fileSystem: string;
    /** Over the minute before the run. */
    loadAverage: number;
  };
  versions: Record<string, string>;
  /** What a reader must know before quoting a figure. */
  caveats: string[];
  rows: RowResult[];
}

function caveatsOf({ mode, sizes, leftOut, profile, contenders }: Plan, fileSystem: string): string[] {
  const differences = differencesFromFull(sizes);
  return [
    mode === "tiny" && "Tiny sizes: these figures mean nothing.",
    mode !== "tiny" && differences.length > 0 && `This differs from --full in ${differences.join("; ")}.`,
    leftOut.length > 0 && `Left out, unless --only names them: ${leftOut.join(", ")}.`,
    profile !== undefined && "Profiling slows Cairn and not its peers.",
    fileSystem === "tmpfs" && "The data is in memory, where an fsync is free. Use --keep DIR on a disk.",
    contenders.has("etcd") &&
      "etcd's rate is limited by its Node client, which makes a unary call each time.",
  ].filter((caveat) => caveat !== false);
}

export async function beginReport(
  plan: Plan,
  peers: Peers,
  release: Release | undefined,
  directory: string,
): Promise<Report> {
  const fileSystem = FILE_SYSTEMS.get((await statfs(directory)).type) ?? "an unknown file system";
  const versions: Record<string, string> = {
    node: process.versions.node,
    cairn: await packageVersion("@cairnkv/store"),
    ...(release && { release: release.commit.slice(0, 7) }),
    ...peers.versions,
  };
  const others = ["p-queue", "p-limit", "p-graph"].filter((name) => plan.contenders.has(name));
  for (const name of ["@grpc/grpc-js", "fastify", ...others]) versions[name] = await packageVersion(name);
  return {
    startedAt: new Date().toISOString(),
    seconds: 0,
    mode: plan.mode,
    sizes: plan.sizes,
    machine: {
      cores: availableParallelism(),
      processor: cpus()[0]?.model.trim() ?? "an unknown processor",
      memoryBytes: totalmem(),
      system: `${type()} ${systemRelease()} ${arch()}`,
      fileSystem,
      loadAverage: loadavg()[0],
    },
    versions,
    caveats: caveatsOf(plan, fileSystem),
    rows: [],
  };
}
