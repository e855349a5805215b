import { asReplicationError } from "../errors.js";
import type { LocalNode } from "../node.js";
import type { Connection } from "../transport.js";
import { abortable, timedOut } from "../waiting.js";

/** One connection to one process of the leader, or of a relay that stands in for it. Its first failure ends everything on it. */
export class LeaderConnection {
  readonly connection: Connection;
  readonly signal: AbortSignal;
  /** Set once this node has accepted an elected leader. The connection ends with that term. */
  term: number | undefined;
  /** The other end is a follower, which passes on the leader's committed entries. */
  isRelayed = false;
  private readonly controller = new AbortController();
  /** Since when a message has been awaited and, as far as this node knows, due. */
  private waitingSince: number | undefined;
  private arrivals = 0;
  private transportProgress = 0;

  constructor(
    readonly node: LocalNode,
    readonly address: string,
  ) {
    this.signal = this.controller.signal;
    this.connection = node.settings.transport.dial(address);
  }

  end(error: unknown): void {
    if (this.signal.aborted) return;
    this.controller.abort(asReplicationError(error));
    this.connection.close();
  }

  /** Notes the time spent waiting for the primary, apart from that spent on its messages. */
  async *receive<T>(messages: AsyncIterable<T>): AsyncGenerator<T> {
    const { clock } = this.node.settings;
    try {
      this.waitingSince = clock.monotonicNow();
      for await (const message of abortable(messages, this.signal)) {
        this.waitingSince = undefined;
        this.arrivals++;
        yield message;
        this.waitingSince = clock.monotonicNow();
      }
    } finally {
      this.waitingSince = undefined;
    }
  }

  /** A number that grows while messages arrive, or parts of one. Such a stream has not stalled. */
  progress(): number {
    const progress = this.connection.progress?.() ?? 0;
    if (progress !== this.transportProgress) {
      this.transportProgress = progress;
      this.arrivals++;
      if (this.waitingSince !== undefined) this.waitingSince = this.node.settings.clock.monotonicNow();
    }
    return this.arrivals;
  }

  /** Called at each heartbeat. It ends a session whose stream is silent although the primary has more. */
  checkStall(isMessageDue: boolean): void {
    if (this.waitingSince === undefined) return;
    const { clock, stallTimeoutMs } = this.node.settings;
    if (!isMessageDue) this.waitingSince = clock.monotonicNow();
    else if (clock.monotonicNow() - this.waitingSince >= stallTimeoutMs) {
      this.end(timedOut("The primary sent nothing of what was due", stallTimeoutMs));
    }
  }
}
