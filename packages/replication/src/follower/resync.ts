import type { WalMetadata } from "@cairnkv/wal";
import { type CommitRecord, encodeCommitRecord } from "@cairnkv/wal/internal";
import { recordWithoutVoters } from "../driver/recovery.js";
import { ReplicationError } from "../errors.js";
import { callerOf, type LocalNode } from "../node.js";
import type { Heartbeat, SnapshotChunk } from "../transport.js";
import { ignore } from "../waiting.js";
import { malformed } from "../wire/checks.js";
import { codecsFor } from "../wire/codec.js";
import { ChunkReader, Download } from "./download.js";
import type { LeaderConnection } from "./leader-connection.js";

/** Makes an empty directory a replica of this primary. */
export function adopt({ driver }: LocalNode, primary: Heartbeat): Promise<void> {
  return driver.replaceLog(0, () =>
    driver.wal.updateMetadata({ ...lineageOf(primary, recordWithoutVoters(0)), term: 0, vote: null }),
  );
}

function lineageOf(
  { identity, forks }: Heartbeat,
  record: CommitRecord,
): Omit<WalMetadata, "nodeId" | "term" | "vote"> {
  return {
    clusterId: identity.clusterId,
    timeline: identity.timeline,
    forks,
    membership: encodeCommitRecord(record),
  };
}

interface Installation {
  readonly primary: Heartbeat;
  readonly download: Download;
  readonly done: Promise<void>;
}

/**
 * Replaces the state and the log with the primary's snapshot. Until that is whole, nothing changes. It outlasts a
 * session, so that the next one with the same primary can go on where the last broke off.
 */
export class Resync {
  private installation: Installation | undefined;

  constructor(private readonly node: LocalNode) {}

  /** The bytes that have arrived of one that is broken and can go on. */
  get keptBytes(): number {
    return this.installation?.download.resumePoint?.offset ?? 0;
  }

  /** Whether a broken one waits for this primary. Any other is given up, since it keeps the log from changing. */
  async waitsFor({ identity, term }: Heartbeat): Promise<boolean> {
    const { primary, download } = this.installation ?? {};
    const isSame = primary?.identity.instanceId === identity.instanceId && primary.term === term;
    if (isSame && primary.identity.timeline === identity.timeline && download?.resumePoint) return true;
    await this.abandon();
    return false;
  }

  /** Gives up one that is broken, and resolves once the machine has let go of it. */
  async abandon(): Promise<void> {
    const { download, done } = this.installation ?? {};
    download?.abandon(new ReplicationError("CANCELLED", "The resync was given up."));
    await done?.catch(ignore);
  }

  async run(link: LeaderConnection, primary: Heartbeat): Promise<void> {
    const { node } = this;
    const { settings } = node;
    const caller = callerOf(node);
    // It names the timeline that it expects, so that no other primary can answer in this one's place.
    const identity = { ...caller.identity, timeline: primary.identity.timeline };
    const resume = this.installation?.download.resumePoint;
    const { transferBytesPerSecond: bytesPerSecond } = settings;
    const request = {
      ...{ ...caller, identity, codecs: codecsFor(settings.compression) },
      ...(resume && { resume }),
      ...(Number.isFinite(bytesPerSecond) && { bytesPerSecond }),
    };
    const source = link.receive(link.connection.fetchSnapshot(request, link.signal));
    try {
      const reader = new ChunkReader(node, source);
      const first = await reader.next();
      const installation = await this.installationOf(link, primary, first);
      if (installation) await Promise.race([installation.done, installation.download.feed(first, reader)]);
    } catch (error) {
      // Ends a read that the machine may have left pending.
      link.end(error);
      throw error;
    } finally {
      await source.return(undefined);
    }
  }

  /** The one that this chunk continues or begins. There is none if the snapshot turns out not to be needed. */
  private async installationOf(
    link: LeaderConnection,
    primary: Heartbeat,
    first: SnapshotChunk,
  ): Promise<Installation | undefined> {
    const { driver, settings } = this.node;
    const { sequence, start } = first;
    const point = this.installation?.download.resumePoint;
    if (start && start.snapshotId === point?.snapshotId && start.offset === point.offset) {
      settings.logger.info(`Resuming the snapshot at sequence ${sequence} from byte ${start.offset}.`);
      return this.installation;
    }
    await this.abandon();
    if (start?.offset) throw new ReplicationError("UNAVAILABLE", "The snapshot can no longer be resumed.");
    await driver.settle();
    link.signal.throwIfAborted();
    const { log } = driver;
    if (driver.wal.metadata.timeline === primary.identity.timeline && sequence < log.commit) {
      throw malformed(`its snapshot, at ${sequence}, is older than this replica's state`);
    }
    // Entries after that one may have been counted towards a commit, and must not go with the log.
    if (link.term !== undefined && sequence <= log.last && log.termAt(sequence) === first.term) {
      driver.step({ type: "commitKnown", sequence });
      return undefined;
    }
    const download = new Download(this.node, first);
    const done = install(link, primary, first, download).finally(() => {
      this.installation = undefined;
      download.abandon(new ReplicationError("CANCELLED", "The resync has ended."));
    });
    done.catch(ignore);
    this.installation = { primary, download, done };
    return this.installation;
  }
}

async function install(
  { node, signal }: LeaderConnection,
  primary: Heartbeat,
  first: SnapshotChunk,
  download: Download,
): Promise<void> {
  const { driver, settings, counters } = node;
  const { sequence, entry, membership } = first;
  if (!membership) throw malformed("its snapshot has no membership");
  const { nodeId, timeline } = driver.wal.metadata;
  const record: CommitRecord = { ...membership, committed: sequence, terms: [[sequence, first.term]] };
  await driver.replaceLog(sequence, () => {
    signal.throwIfAborted();
    // Terms of different timelines have nothing to do with each other.
    const own = timeline === primary.identity.timeline ? driver.core.state : { term: 0, vote: null };
    const term = Math.max(primary.term, first.term, own.term);
    const vote = term === own.term ? own.vote : null;
    const metadata = { ...lineageOf(primary, record), nodeId, term, vote };
    return settings.machine.restore({ sequence, chunks: download.chunks() }, metadata);
  });
  driver.step({ type: "commitKnown", sequence, lastEntry: entry });
  counters.resyncs++;
  settings.logger.info(`Installed the primary's snapshot at sequence ${sequence}.`);
}
