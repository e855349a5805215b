import { codeOf, ReplicationError } from "../errors.js";
import type { LocalNode } from "../node.js";
import { RESUME_STALL_TIMEOUTS } from "../settings.js";
import type { ResumePoint, SnapshotChunk } from "../transport.js";
import { type Deferred, deferred, timedOut } from "../waiting.js";
import { checkChunk, malformed } from "../wire/checks.js";
import { decode } from "../wire/codec.js";

/** One call's chunks, checked. */
export class ChunkReader {
  private index = 0;

  constructor(
    private readonly node: LocalNode,
    private readonly source: AsyncIterator<SnapshotChunk>,
  ) {}

  async next(): Promise<SnapshotChunk> {
    const { done, value: chunk } = await this.source.next();
    if (done) throw new ReplicationError("UNAVAILABLE", "The primary's snapshot ended early.");
    checkChunk(chunk);
    if (chunk.index !== this.index) throw malformed(`chunk ${this.index} of the snapshot is missing`);
    this.index++;
    this.node.counters.bytesTransferred += chunk.data.length;
    return chunk;
  }
}

interface Call {
  readonly first: SnapshotChunk;
  readonly reader: ChunkReader;
  readonly broken: Deferred<never>;
}

/**
 * A snapshot's bytes, over as many calls as it takes. When one breaks, the machine that reads them just waits
 * longer for its next chunk, and so keeps all that it has stored.
 */
export class Download {
  /** Set between two calls. */
  resumePoint: ResumePoint | undefined;
  private call = deferred<Call>();
  private offset = 0;
  private readonly term: number;

  constructor(
    private readonly node: LocalNode,
    private readonly opening: SnapshotChunk,
  ) {
    this.term = node.driver.core.state.term;
  }

  /** Rejects if this call breaks and another may follow. */
  feed(first: SnapshotChunk, reader: ChunkReader): Promise<never> {
    const broken = deferred<never>();
    this.resumePoint = undefined;
    this.call.resolve({ first, reader, broken });
    return broken.promise;
  }

  /** Between two calls, makes the reader fail. */
  abandon(reason: ReplicationError): void {
    this.resumePoint = undefined;
    this.call.reject(reason);
  }

  async *chunks(): AsyncGenerator<Uint8Array> {
    for (let call = await this.call.promise; ; ) {
      try {
        for (let chunk = call.first; ; chunk = await call.reader.next()) {
          if (chunk.sequence !== this.opening.sequence) throw malformed("a chunk is of another snapshot");
          const bytes = chunk.data.length > 0 ? await decode(chunk.codec, chunk.data) : chunk.data;
          this.offset += bytes.length;
          if (bytes.length > 0) yield bytes;
          if (chunk.last) return;
        }
      } catch (error) {
        call = await this.nextCall(call, error);
      }
    }
  }

  private async nextCall({ broken }: Call, error: unknown): Promise<Call> {
    const { driver, settings } = this.node;
    const { start } = this.opening;
    const isLinkAtFault = codeOf(error) === "UNAVAILABLE" || codeOf(error) === "CANCELLED";
    // A new term must be saved, which waits for the installation to end.
    if (!start || !isLinkAtFault || driver.core.state.term !== this.term) throw error;
    this.call = deferred();
    this.resumePoint = { snapshotId: start.snapshotId, offset: this.offset };
    const patienceMs = RESUME_STALL_TIMEOUTS * settings.stallTimeoutMs;
    const giveUp = (): void => this.abandon(timedOut("The resync was not resumed", patienceMs));
    const timer = settings.clock.setTimer(giveUp, patienceMs);
    broken.reject(error);
    return this.call.promise.finally(() => timer.cancel());
  }
}
