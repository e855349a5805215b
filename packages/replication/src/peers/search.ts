/**
 * Calls between equals, which need no leader: this search for one, the votes in `election-calls.ts`, and the
 * start of a new cluster in `founding.ts`.
 */
import { isMajority, voterOf } from "../core/membership.js";
import { asReplicationError, quote, ReplicationError } from "../errors.js";
import { conditionOf, heartbeatOf, isNew, isPeer, type LocalNode } from "../node.js";
import type { Heartbeat, MemberReport, Voter } from "../transport.js";
import { deferred, ignore, until } from "../waiting.js";
import { checkHeartbeat } from "../wire/checks.js";
import { type Findings, tryToFound } from "./founding.js";

export function answersIn(findings: Findings): [address: string, answer: Heartbeat][] {
  return [...findings].flatMap(([address, found]) => (found instanceof Error ? [] : [[address, found]]));
}

/** Finds a cluster's primary by asking every node that this one has heard of. */
export class Search {
  /** From the last primary that this node followed. */
  reports: readonly MemberReport[] = [];
  /** A primary that has called this node while it is empty, and may be at no address that it was given. */
  caller: string | undefined;
  /** How many searches have ended with no answer from anyone. */
  timesAlone = 0;
  private findings: Findings = new Map();
  private startedAt: number | undefined;

  constructor(private readonly node: LocalNode) {}

  /** Resolves with the primary's address, or rejects with the reason why there is none. */
  async find(signal: AbortSignal): Promise<string> {
    const { clock } = this.node.settings;
    const now = clock.monotonicNow();
    this.startedAt ??= now;
    const { caller } = this;
    this.caller = undefined;
    if (caller && (await until(this.isVoterOf(caller).catch(ignore), signal))) return caller;
    const found = deferred<string>();
    const asked = this.askAll(this.node.settings.heartbeatTimeoutMs, (address, answer) => {
      if (answer.mode === "primary" && this.mayFollow(answer)) found.resolve(address);
    });
    const outcome = await until(Promise.race([found.promise, asked]), signal);
    if (typeof outcome === "string") return outcome;
    this.findings = outcome;
    const answers = answersIn(outcome);
    if (answers.length === 0) this.timesAlone++;
    // With none of its own in sight, the handshake says why this node cannot follow that one.
    const stranger = answers.find(([, { mode }]) => mode === "primary");
    const { clusterId } = this.node.driver.wal.metadata;
    if (stranger && !answers.some(([, { identity }]) => identity.clusterId === clusterId)) return stranger[0];
    throw isNew(this.node)
      ? await tryToFound(this.node, outcome, now - this.startedAt)
      : this.noPrimary(outcome);
  }

  /** Also asks whomever an answer names as its primary. */
  async askAll(
    timeoutMs: number,
    onAnswer?: (address: string, answer: Heartbeat) => void,
  ): Promise<Findings> {
    const { node } = this;
    const findings = new Map<string, Heartbeat | ReplicationError>();
    const asked = new Set(["", node.address]);
    const ask = async (address: string, mayRefer: boolean): Promise<void> => {
      if (asked.has(address)) return;
      asked.add(address);
      try {
        const probe = heartbeatOf(node, isNew(node) ? "new" : "probe");
        const answer = await node.links.call(
          address,
          (peer, signal) => peer.heartbeat(probe, signal),
          timeoutMs,
        );
        checkHeartbeat(answer);
        if (answer.identity.instanceId === node.settings.instanceId) return;
        findings.set(address, answer);
        onAnswer?.(address, answer);
        if (mayRefer) await ask(answer.primaryAddress, false);
      } catch (error) {
        findings.set(address, asReplicationError(error));
      }
    };
    await Promise.all(this.addresses().map((address) => ask(address, true)));
    return findings;
  }

  /** Whether these nodes, with this one, are a majority of the voters. */
  isMajority(findings: Findings): boolean {
    return isMajority(this.node.driver.log.voterIds, (id) => this.isFound(findings, id));
  }

  /** Only a primary can record that a voter has moved, so its vote is also sought where it last answered. */
  addressesOf({ nodeId, address }: Voter): string[] {
    const answered = answersIn(this.findings).find(([, { identity }]) => identity.nodeId === nodeId);
    return answered && answered[0] !== address ? [address, answered[0]] : [address];
  }

  /** The members as this node finds them while it has no primary. */
  members(): MemberReport[] {
    const { driver, settings } = this.node;
    const { log, wal } = driver;
    return log.membership.voters.map((voter) => {
      const own = { info: settings.info, lastSequence: log.synced, ...conditionOf(this.node) };
      const answer = voter.nodeId === wal.metadata.nodeId ? own : this.answerOf(this.findings, voter.nodeId);
      const known = answer ?? this.reports.find(({ nodeId }) => nodeId === voter.nodeId);
      return {
        ...voter,
        info: known?.info ?? {},
        lastSequence: known?.lastSequence ?? 0,
        voter: voter.nodeId !== "",
        healthy: answer !== undefined,
        lag: 0,
        ...((known === undefined || ("positionUnknown" in known && known.positionUnknown)) && {
          positionUnknown: true,
        }),
        ...(answer?.diskFull && { diskFull: true }),
      };
    });
  }

  /** Whether the node there is a primary, with a voter of this node's name and address. */
  private async isVoterOf(primaryAddress: string): Promise<boolean> {
    const { node } = this;
    const probe = heartbeatOf(node, "probe");
    const answer = await node.links.call(primaryAddress, (peer, signal) => peer.heartbeat(probe, signal));
    checkHeartbeat(answer);
    return answer.members.some(
      ({ name, address }) => name === node.settings.name && address === node.address,
    );
  }

  private addresses(): string[] {
    const { founders, join, primaryAddress } = this.node.settings;
    const members = [...this.node.driver.log.membership.voters, ...this.reports, ...founders];
    return [...members.map(({ address }) => address), ...join, primaryAddress];
  }

  private mayFollow({ identity }: Heartbeat): boolean {
    const { clusterId, timeline, membership } = this.node.driver.wal.metadata;
    return membership === null || (identity.clusterId === clusterId && identity.timeline >= timeline);
  }

  private answerOf(findings: Findings, nodeId: string): Heartbeat | undefined {
    const isIt = ({ identity }: Heartbeat): boolean =>
      identity.nodeId === nodeId && isPeer(this.node, identity);
    return answersIn(findings).find(([, answer]) => isIt(answer))?.[1];
  }

  private isFound(findings: Findings, nodeId: string): boolean {
    return nodeId === this.node.driver.wal.metadata.nodeId || this.answerOf(findings, nodeId) !== undefined;
  }

  private noPrimary(findings: Findings): ReplicationError {
    const { log } = this.node.driver;
    const voters = log.voterIds;
    if (voters.length === 0 || this.isMajority(findings)) {
      const full = this.members().flatMap(({ name, diskFull }) => (diskFull ? quote(name) : []));
      const cause = full.length === 0 ? "" : ` These members' disks are full: ${full.join(", ")}.`;
      return new ReplicationError("UNAVAILABLE", `The cluster has no primary at present.${cause}`);
    }
    const absent = voters.filter((id) => !this.isFound(findings, id));
    const names = absent.map((id) => quote(voterOf(log.membership, id)?.name ?? id)).join(", ");
    const denied = [...findings.values()].find(
      (found) => found instanceof Error && found.code !== "UNAVAILABLE",
    );
    const cause = denied instanceof Error ? ` ${denied.message}` : "";
    const message = `The cluster has no majority, and so no primary: of ${voters.length} voters, ${names} cannot be reached.`;
    return new ReplicationError("UNAVAILABLE", message + cause);
  }
}
