import { CairnError } from "@cairnkv/contract";
import type { Wal } from "@cairnkv/wal";
import { showPath } from "../errors.js";

/** The part of replication's record that says who may write. */
interface Membership {
  readonly sequence: number;
  readonly voters: readonly { readonly nodeId?: string }[];
}

/** Refuses a directory in which a write without replication would part it from its peers. */
export async function checkSoleVoter(directory: string, wal: Wal): Promise<void> {
  const { membership, nodeId } = wal.metadata;
  if (membership === null) return;
  const { sequence, voters } = parse(membership);
  if (voters.length === 0) {
    const advice = "Start it with --mode replica and read through the server, or promote it first.";
    throw new CairnError("INVALID_ARGUMENT", `${showPath(directory)} is a replica's directory. ${advice}`);
  }
  if (voters.length === 1 && voters[0].nodeId === nodeId && !(await changesAfter(wal, sequence))) return;
  const advice =
    "Serve it with its --id and --cluster or --join, or open a backup. If the other members are " +
    "gone for good, run cairn cluster promote first.";
  throw new CairnError("INVALID_ARGUMENT", `${showPath(directory)} belongs to a cluster's member. ${advice}`);
}

/** A record that names no voters counts as a replica's, which is refused too. */
function parse(bytes: Uint8Array): Membership {
  try {
    const { sequence, voters } = JSON.parse(Buffer.from(bytes).toString());
    if (Number.isSafeInteger(sequence) && Array.isArray(voters)) return { sequence, voters };
  } catch {
    // Handled like any other shape.
  }
  return { sequence: 0, voters: [] };
}

async function changesAfter(wal: Wal, sequence: number): Promise<boolean> {
  for await (const { kind } of wal.entries(Math.max(sequence + 1, wal.firstSequence))) {
    if (kind === "membership") return true;
  }
  return false;
}
