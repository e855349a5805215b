const core = "packages/replication/src/core";
const calls = "packages/store/src/3-calls";

/** Bugs that the quick set must find. Each replaces a snippet that occurs exactly once in its file. */
export const PLANTED_FAULTS = [
  {
    name: "acknowledging before fsync: a follower acknowledges what it has only appended",
    file: `${core}/raft.ts`,
    find: "Math.min(matched, state.log.synced)",
    replace: "matched",
  },
  {
    name: "acknowledging before fsync: the log reports a sync that it has only begun",
    file: "packages/wal/src/segments/active-file.ts",
    find: "await mustSucceed(this.syncAction, syncing);",
    replace:
      "if (this.syncedBytes > 0) syncing.catch(() => {}); else await mustSucceed(this.syncAction, syncing);",
  },
  {
    name: "sending early: the leader counts its unsynced copy towards the majority",
    file: `${core}/raft.ts`,
    find: "Math.min(log.synced, this.leadership?.quorum ?? this.matching.knownCommit);",
    replace:
      "this.leadership\n" +
      "      ? ((synced) => { log.synced = log.last; const { quorum } = this.leadership; log.synced = synced; return quorum; })(log.synced)\n" +
      "      : Math.min(log.synced, this.matching.knownCommit);",
  },
  {
    name: "sending early: the leader applies what only the others have synced",
    file: `${core}/raft.ts`,
    find: "const sequence = ",
    replace: "const sequence = this.leadership ? Math.min(log.last, this.leadership.quorum) : ",
  },
  {
    name: "sending early: an entry leaves before it is written, and a full disk frees its sequence",
    file: "packages/wal/src/writing/group-writer.ts",
    find: "await this.append(group, this.queue.holdsBatch(group));",
    replace:
      "let last = this.marks.written;\n" +
      "      for (let at = MARK_BYTES; at < group.length; at += 25 + group.readUInt32LE(at)) last++;\n" +
      "      this.marks.show(group.subarray(MARK_BYTES), last);\n" +
      "      await this.append(group, this.queue.holdsBatch(group));",
  },
  {
    name: "sending early: a node with no vote gets unsynced entries",
    file: `${core}/peers.ts`,
    find: " && voterIds.includes(nodeId);",
    replace: ";",
  },
  {
    name: "tiers: a replica passes on entries that are not committed",
    file: `${core}/peers.ts`,
    find: "return this.state.log.applicable;",
    replace: "return this.state.log.synced;",
  },
  {
    name: "tiers: a replica follows one that it feeds",
    file: `${core}/upstreams.ts`,
    find: "route.path.includes(own.nodeId)",
    replace: "false",
  },
  {
    name: "forgetting a vote on restart",
    file: "packages/replication/src/driver/driver.ts",
    find: "{ term, vote, log });\n    this.role",
    replace: "{ term, vote: null, log });\n    this.role",
  },
  {
    name: "committing an earlier term's entry by counting",
    file: `${core}/leader.ts`,
    find: "this.termStart !== undefined && sequence >= this.termStart ? sequence : 0",
    replace: "sequence",
  },
  {
    name: "losing orphans: only the sequence of the fork is compared",
    file: "packages/replication/src/follower/orphans.ts",
    find: "if (!other?.termStarts?.length) return end;",
    replace: "return end;",
  },
  {
    name: "ignoring damage that a primary meets while it sends",
    file: "packages/replication/src/leader/leader-service.ts",
    find: "node.damaged(error as Error);",
    replace: ";",
  },
  {
    name: "voting for a shorter log",
    file: `${core}/election.ts`,
    find: " || log.last - candidacy.lastSequence",
    replace: "",
  },
  {
    name: "a strong read without a read index: on the primary",
    file: "packages/cluster/src/committer.ts",
    find: "node.confirmLeadership()",
    replace: "undefined",
  },
  {
    name: "a strong read without a read index: on a replica",
    file: "packages/cluster/src/committer.ts",
    find: "(needsTime ? node.linearize() : node.catchUp())",
    replace: "Promise.resolve()",
  },
  {
    name: "a strong read without a read index: a follower's get alone",
    file: `${calls}/replicated-gate.ts`,
    find: "await this.#wait(log.committer.catchUp(false), signal);",
    replace: "",
  },
  {
    name: "a strong read without a read index: a follower's get of a key that is due does not ask for the time",
    file: `${calls}/replicated-gate.ts`,
    find: "await this.#wait(log.committer.catchUp(true), signal);",
    replace: "",
  },
  {
    name: "a strong read without a read index: a follower's other reads",
    file: `${calls}/replicated-gate.ts`,
    find: "await wait(log.committer.catchUp(askedForTime));",
    replace: "",
  },
  {
    name: "logging a wrong clock: the primary does not ask the majority",
    file: "packages/replication/src/leader/agreed-time.ts",
    find: "Math.abs(reading - agreed) <= CLOCK_SKEW_MS_MAX",
    replace: "true",
  },
  {
    name: "logging a wrong clock: time stands still while the log is ahead",
    file: "packages/store/src/0-base/time.ts",
    find: "lead > STEP_BACK_MS_MAX ? lead : 0",
    replace: "0",
  },
  {
    name: "dropping receipts from a snapshot: those of numbered writes",
    file: "packages/store/src/2-tree/storage/snapshot-stream.ts",
    find: "encodeManifest(manifest)",
    replace: "encodeManifest({ ...manifest, checkpoint: { ...manifest.checkpoint, clients: [] } })",
  },
  {
    name: "dropping receipts from a snapshot: those of chosen ids, as its tables are written",
    file: "packages/store/src/2-tree/merge/merge-job.ts",
    find: "this.#output.add(keyBytes,",
    replace: "if (keyBytes[keyStart] !== 1) this.#output.add(keyBytes,",
  },
  {
    name: "resending wrongly: a write goes again under a new number",
    file: "packages/client/src/pipeline/write-numbers.ts",
    find: "if (call.client === this.name) return true;",
    replace: "",
  },
  {
    name: "resending wrongly: writes go again newest first",
    file: "packages/client/src/pipeline/queue.ts",
    find: "a.id - b.id",
    replace: "b.id - a.id",
  },
  {
    name: "resending wrongly: a write whose answer was lost is taken never to have run",
    file: "packages/client/src/pipeline/recovery.ts",
    find: "else if (call.writes && !saidGoodbye) call.mayHaveRun = true;",
    replace: "",
  },
  {
    name: "a broken staleness bound: a read index counts before it is applied",
    file: `${core}/freshness.ts`,
    find: " && this.awaited[0].index <= sequence",
    replace: "",
  },
  {
    name: "a broken staleness bound: a primary takes itself to be current",
    file: "packages/replication/src/driver/reads.ts",
    find: "if (core.leader?.needsNoRound) return true;",
    replace: "if (core.leader) return true;",
  },
  {
    name: "a broken staleness bound: a transaction drops it",
    file: "packages/protocol/src/session/arguments.ts",
    find: "    seenRevision,\n    maxStalenessMs,\n",
    replace: "    seenRevision,\n",
  },
  {
    name: "a wrong priority: the role never returns",
    file: `${core}/priority.ts`,
    find: "return isAppointed ? undefined : best.voter;",
    replace: "return undefined;",
  },
  {
    name: "a wrong priority: a primary forgets its own",
    file: `${core}/priority.ts`,
    find: "= { priority: config.priority ?? 0 };",
    replace: "= { priority: 0 };",
  },
  {
    name: "a wrong index: a build ignores the writes in flight",
    file: `${calls}/indexes/builder.ts`,
    find: "pending === undefined ? applied : pending.after",
    replace: "applied",
  },
  {
    name: "a wrong index: a deposed leader keeps the catalog that it had in flight",
    file: `${calls}/write/pipeline.ts`,
    find: "this.#parts.inFlight.clear();",
    replace:
      "const { inFlight, storage } = this.#parts, { catalog } = inFlight;\n" +
      "    inFlight.clear();\n" +
      "    if (catalog !== storage.catalog) inFlight.add({ slots: [], newCatalog: catalog, validUntil: Infinity });",
  },
  {
    name: "a wrong index: an expiry leaves its claim",
    file: `${calls}/write/index-upkeep.ts`,
    find: "if (index.definition.unique) this.#release(index, values, key);",
    replace: "if (index.definition.unique && before !== undefined) this.#release(index, values, key);",
  },
];
