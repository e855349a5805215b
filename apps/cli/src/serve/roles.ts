import { usage } from "../failure.js";
import type { Settings } from "./settings.js";

const TUNING = {
  retention: "--retention",
  replicationBatchSize: "--replication-batch-size",
  replicationCompression: "--replication-compression",
  transferRate: "--transfer-rate",
} as const;
const FROM_PRIMARY = { history: "--history", requestIdTtl: "--request-id-ttl" } as const;

/**
 * Refuses flags that contradict the node's role, and notes those that it has no use for. The second kind
 * is no error, so that nodes of every role can share one set of variables.
 */
export function settleRole(settings: Settings): void {
  const { mode = "standalone", primary, replicationListen } = settings;
  if (mode !== "replica" && settings.upstream !== undefined) {
    throw usage("--upstream needs --mode replica. A voter takes the log from the primary itself.");
  }
  if (settings.cluster !== undefined || settings.join !== undefined) {
    checkMember(settings);
    return;
  }
  if (mode === "replica" && primary === undefined) {
    throw usage("--mode replica needs --primary HOST:PORT, the primary's replication address.");
  }
  if (mode !== "replica" && primary !== undefined) {
    throw usage(`--primary names the node to follow, so it needs --mode replica, but the mode is ${mode}.`);
  }
  if (mode === "standalone" && replicationListen !== undefined) {
    throw usage(
      "--replication-listen needs --mode primary or --mode replica, or a cluster. A standalone node has no such port.",
    );
  }
  if (mode === "standalone") ignore(settings, TUNING, "a standalone node does not replicate");
  if (mode === "replica") ignore(settings, FROM_PRIMARY, "a replica follows its primary's settings");
}

function checkMember({ cluster, join, mode, primary, id }: Settings): void {
  if (cluster !== undefined && join !== undefined) {
    throw usage("--cluster founds a cluster and --join enters one that is running. Give only one.");
  }
  const flag = cluster === undefined ? "--join" : "--cluster";
  if (mode !== undefined || primary !== undefined) {
    throw usage(`A cluster elects its primary, so ${flag} goes with neither --mode nor --primary.`);
  }
  if (id === undefined) throw usage(`${flag} needs --id NAME, this node's name among the members.`);
}

function ignore(
  settings: Settings,
  flags: Partial<Record<keyof typeof TUNING | keyof typeof FROM_PRIMARY, string>>,
  reason: string,
): void {
  const given = (Object.keys(flags) as (keyof typeof flags)[]).filter((name) => settings[name] !== undefined);
  if (given.length === 0) return;
  for (const name of given) settings[name] = undefined;
  settings.notes.push(`Ignored, since ${reason}: ${given.map((name) => flags[name]).join(", ")}.`);
}
