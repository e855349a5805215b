import type { admin } from "@cairnkv/protocol";
import { type Command, Option } from "commander";
import { addressesOf, promote, replicationStatus } from "../admin.js";
import { addTlsFlags } from "../arguments/tls.js";
import { duration } from "../arguments/values.js";
import { addDev } from "../cluster/dev.js";
import { addMembership } from "../cluster/membership.js";
import { usage } from "../failure.js";
import { safeLine } from "../output/escape.js";
import { writeJson, writeLines } from "../output/streams.js";
import { counted } from "../output/words.js";
import { kindOf, type TargetFlags, withTarget } from "../target.js";

const OVERVIEW = `
Examples:
  cairn cluster dev
  cairn cluster transfer n2
  cairn cluster remove n3`;

const AFTERWORD = `
Stop the old primary first. Writes that it had not yet sent to this replica are lost, so promote the
replica whose revision in "cairn status" is the highest. A cluster elects a primary by itself, and
needs this only when a majority of its voters is gone for good.

Examples:
  cairn cluster promote --db cairn://127.0.0.1:50061
  cairn cluster promote --db cairn://127.0.0.1:50061 --json`;

export function addCluster(program: Command): void {
  const cluster = program
    .command("cluster")
    .description("Try out a cluster, or change its primary or its members")
    .addHelpText("after", OVERVIEW);
  addDev(cluster);
  addMembership(cluster);
  const promotion = cluster
    .command("promote")
    .description("Force a node to be the primary, after the old one or a majority is lost")
    // No default and no variable: either would usually name the old primary.
    .addOption(new Option("--db <target>", "the replica, as cairn://host:port").makeOptionMandatory())
    .option("--timeout <duration>", "how long to wait; 3s to connect, 1m for the promotion", duration)
    .option("--json", "print JSON")
    .addHelpText("after", AFTERWORD)
    .action(promoteReplica);
  addTlsFlags(promotion);
}

async function promoteReplica(flags: TargetFlags): Promise<void> {
  if (kindOf(flags.db) !== "server" || addressesOf(flags.db).length > 1) {
    throw usage("--db must name one running replica, as cairn://host:port (its gRPC port).");
  }
  const [address] = addressesOf(flags.db);
  const [{ cluster }, promotion] = await withTarget(
    flags,
    async () => [await replicationStatus(flags), await promote(address, flags)] as const,
    { create: false, direct: true },
  );
  const warning = possibleLoss(promotion);
  if (flags.json) return writeJson({ primary: address, ...promotion, warning });
  await writeLines(
    [
      `${address} is now the primary. Its new timeline starts at revision ${promotion.firstSequence}.`,
      warning,
      "",
      "Next:",
      ...(cluster === undefined ? stepsForReplicas(promotion) : stepsForCluster(promotion)),
    ],
    safeLine,
  );
}

function stepsForReplicas(promotion: admin.PromoteResponse): string[] {
  return [
    `  Restart each other node, the old primary too, with --mode replica --primary ${promotion.replicationAddress}`,
    "    It resyncs, after saving any entries that this node lacks under orphans/ in its data directory.",
    "    Never start the old primary as a primary again.",
    `  Before this node next starts, replace its --mode and --primary with --mode primary --replication-listen ${promotion.listenAddress}`,
  ];
}

function stepsForCluster({ replicationAddress }: admin.PromoteResponse): string[] {
  return [
    `  This node is the only voter. Add others on empty directories, with --id NAME --join ${replicationAddress}`,
    "  Members that are still running come back by themselves.",
    "  Do not start the lost members on their old data: together they could elect a second primary.",
  ];
}

function possibleLoss({
  lastSequence,
  primaryLastSequence,
  primaryLastSeenAt,
}: admin.PromoteResponse): string {
  const lost = `Any write that the old primary acknowledged after revision ${lastSequence} is lost.`;
  if (primaryLastSequence === undefined) {
    return `${lost} This node does not know how far that one got, so it cannot say how many there may be.`;
  }
  const when = primaryLastSeenAt === undefined ? "" : `, at ${new Date(primaryLastSeenAt).toISOString()},`;
  const missing = primaryLastSequence - lastSequence;
  // Revisions jump by at least this at a promotion, so such a difference counts nothing.
  const more =
    missing >= 2 ** 32
      ? "a timeline that this node lacks"
      : `${counted(missing, "revision")} more than this node`;
  const known = missing > 0 ? more : "no more than this node";
  return `${lost} When last heard from${when || ","} it had ${known}, but it may have taken writes since.`;
}
