import { encodeCommitRecord } from "@cairnkv/wal/internal";
import { foundingMembership, voterOf } from "../core/membership.js";
import { conflict, quote, ReplicationError } from "../errors.js";
import { foundersOf, isNew, type LocalNode } from "../node.js";
import type { Heartbeat } from "../transport.js";

/** What was found at each address. */
export type Findings = ReadonlyMap<string, Heartbeat | ReplicationError>;

/** An address in the options is wrong, and no wait will mend it. */
const FINAL_CODES: readonly string[] = ["INVALID_ARGUMENT", "UNSUPPORTED_FORMAT"];

/** Refuses a directory that the options do not fit. Nothing has been written by then. */
export function checkStart(node: LocalNode): void {
  const { mode, name, founders, logger } = node.settings;
  const { log, wal } = node.driver;
  const self = log.isOfCluster ? voterOf(log.membership, wal.metadata.nodeId) : undefined;
  if (self && (mode !== "cluster" || self.name !== name)) {
    throw conflict(
      `This directory is that of the cluster's voter ${quote(self.name)}. Start it as that member.`,
    );
  }
  if (mode === "primary" && wal.metadata.membership !== null) {
    throw conflict(
      "This directory is a replica's, and cannot be started as a primary. Start it as a replica, and promote it.",
    );
  }
  if (!isNew(node) || founders.length === 0) return;
  if (wal.lastSequence > 0 && founders[0].name !== name) {
    throw conflict(
      `This directory has its own data, up to sequence ${wal.lastSequence}, but only the first node in the cluster's ` +
        `list, ${quote(founders[0].name)}, may bring data. Put ${quote(name)} first on every node, or start it empty.`,
    );
  }
  if (founders.length % 2 === 0) {
    logger.warn(
      `An even number of voters, ${founders.length}, survives no more failures than ${founders.length - 1}.`,
    );
  }
}

/**
 * For a new node that found no primary: founds the cluster if it is the first founder and all the others are
 * empty. A wiped first founder meets others that are not, and so waits to join them. Resolves with why there
 * is no primary yet, or never will be.
 */
export async function tryToFound(
  node: LocalNode,
  findings: Findings,
  waitedMs: number,
): Promise<ReplicationError> {
  const { driver, settings } = node;
  const { founders, name } = settings;
  for (const [address, found] of findings) {
    const fault = found instanceof Error ? found : disagreement(node, address, found);
    if (fault && (fault !== found || FINAL_CODES.includes(fault.code))) return fault;
  }
  const missing = founders.filter(
    (founder) => founder.name !== name && !isEmpty(node, findings.get(founder.address)),
  );
  if (founders[0]?.name !== name || missing.length > 0) return waiting(findings);
  const committed = driver.wal.lastSequence;
  // A lone founder has nobody to ask whether it was wiped, but the cluster's primary would call it.
  if (founders.length === 1 && committed === 0 && waitedMs < 2 * settings.heartbeatTimeoutMs) {
    return new ReplicationError("CANCELLED", "The cluster is about to be founded.");
  }
  const membership = encodeCommitRecord({
    ...foundingMembership(founders, driver.wal.metadata.nodeId),
    committed,
    terms: [],
  });
  await driver.replaceLog(committed, () => driver.wal.updateMetadata({ membership }));
  settings.logger.info(`Founded a cluster of ${founders.length} after sequence ${committed}.`);
  driver.step({ type: "campaign" });
  return new ReplicationError("CANCELLED", "The cluster has just been founded.");
}

function disagreement(
  node: LocalNode,
  address: string,
  { founders, identity }: Heartbeat,
): ReplicationError | undefined {
  const own = foundersOf(node);
  if (own.length === 0 || founders.length === 0) return undefined;
  if (own.join() !== founders.join()) {
    return conflict(
      `The nodes disagree on the cluster's list. This one has ${quote(own.join())}, and ${quote(identity.name)} has ` +
        `${quote(founders.join())}. Give each the same list, in the same order.`,
    );
  }
  const listed = node.settings.founders.find((founder) => founder.address === address);
  if (listed === undefined || listed.name === identity.name) return undefined;
  return conflict(
    `The list has ${quote(listed.name)} at ${quote(address)}, but the node there is ${quote(identity.name)}.`,
  );
}

/** A replica of this very database counts too. A member of a cluster founded from it is in a later term. */
function isEmpty({ driver }: LocalNode, found: Heartbeat | ReplicationError | undefined): boolean {
  if (found === undefined || found instanceof Error) return false;
  if (found.mode === "new") return found.lastSequence === 0 && found.founders.length > 0;
  const { clusterId, timeline, term } = driver.wal.metadata;
  return found.identity.clusterId === clusterId && found.identity.timeline === timeline && found.term <= term;
}

function waiting(findings: Findings): ReplicationError {
  const failures = [...findings.values()].flatMap((found) => (found instanceof Error ? found.message : []));
  const exists = [...findings.values()].some((found) => !(found instanceof Error) && found.mode !== "new");
  const reason = exists
    ? "The cluster has no primary at present, and this new node has no vote towards its majority."
    : "The cluster has no primary until all its nodes have started.";
  return new ReplicationError("UNAVAILABLE", [reason, ...failures.sort()].join(" "));
}
