import { encodeCommitRecord } from "@cairnkv/wal/internal";
import type { PeerStatus, Promotion } from "../api.js";
import { forkedLineage } from "../core/timelines.js";
import { quote, ReplicationError } from "../errors.js";
import { isPeer, type LocalNode } from "../node.js";
import { answersIn, type Search } from "../peers/search.js";
import { until } from "../waiting.js";

/** A slow answer must not pass for none, since the price is two primaries. */
const PROBE_MS_MIN = 2000;
/** Nothing is at the address, or nothing that replicates. Any other error is an answer. */
const ABSENT_CODES: readonly unknown[] = ["UNAVAILABLE", "INVALID_ARGUMENT"];

/** Rejects with `CONFLICT` while a promotion is not needed, or another node would lose less. */
export async function checkPromotion(node: LocalNode, search: Search, signal: AbortSignal): Promise<void> {
  const { log } = node.driver;
  const findings = await until(
    search.askAll(Math.max(node.settings.heartbeatTimeoutMs, PROBE_MS_MIN)),
    signal,
  );
  for (const [address, found] of findings) {
    if (found instanceof Error ? ABSENT_CODES.includes(found.code) : found.mode !== "primary") continue;
    const message = `The primary at ${quote(address)} still answers. Stop it before promoting this replica.`;
    throw new ReplicationError("CONFLICT", message, found instanceof Error ? { cause: found } : undefined);
  }
  if (!log.isOfCluster) return;
  if (search.isMajority(findings)) {
    throw new ReplicationError(
      "CONFLICT",
      "A majority of the voters answers, and will elect a primary with no loss.",
    );
  }
  for (const [, { identity, lastTerm, lastSequence }] of answersIn(findings)) {
    if (!isPeer(node, identity) || (lastTerm - log.lastTerm || lastSequence - log.last) <= 0) continue;
    throw new ReplicationError(
      "CONFLICT",
      `${quote(identity.name)} holds more of the log. Promote that node, or stop it.`,
    );
  }
}

/** Applies all that this node holds, and makes it the only voter of a new timeline. */
export async function fork(node: LocalNode, old: PeerStatus | undefined): Promise<Promotion> {
  const { driver, settings } = node;
  // Taken first, since what was not committed is about to count as if it were.
  const termStarts = driver.log.isOfCluster ? driver.log.newestTerms : [];
  await driver.applyAll();
  const { metadata, lastSequence } = driver.wal;
  const lineage = forkedLineage(metadata, lastSequence, settings.clock.now(), old?.lastSequence, termStarts);
  const firstSequence = lineage.timeline;
  const voters = [{ nodeId: metadata.nodeId, name: settings.name, address: node.address }];
  const record = { committed: firstSequence - 1, terms: [], sequence: 0, voters, removed: [] };
  const membership = settings.mode === "cluster" ? encodeCommitRecord(record) : null;
  const forked = { ...metadata, ...lineage, vote: null, membership };
  await driver.replaceLog(firstSequence - 1, () => settings.machine.fork(firstSequence, forked));
  settings.logger.info(
    `Promoted after sequence ${lastSequence}. The new timeline starts at ${firstSequence}.`,
  );
  return {
    lastSequence,
    firstSequence,
    primaryLastSequence: old?.lastSequence,
    primaryLastSeenAt: old?.lastHeartbeatAt,
  };
}
