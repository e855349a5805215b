import type { LogShape } from "./log-shape.js";
import type { Effect } from "./messages.js";

export interface RaftConfig {
  readonly nodeId: string;
  readonly heartbeatIntervalMs: number;
  readonly heartbeatTimeoutMs: number;
  readonly stallTimeoutMs: number;
  /** The unacknowledged bytes at which a peer is sent no more. */
  readonly windowBytes: number;
  readonly random: () => number;
  /** Default 0. See `priority.ts`. */
  readonly priority?: number;
  /** As a follower, it asks for a read index at each heartbeat interval. See `freshness.ts`. */
  readonly staysFresh?: boolean;
}

export const NEVER: number = Number.POSITIVE_INFINITY;

/** What a node knows in every role, and the effects of the step under way. The parts of the core share it. */
export class RaftState {
  /** The monotonic time of the present step, in milliseconds. */
  now = 0;
  /** Where the others dial this node. */
  address = "";
  applied = 0;
  failed = false;
  /** The term and the vote change at once, and whatever depends on them waits until this is true again. */
  isVoteSaved = true;
  effects: Effect[] = [];

  constructor(
    readonly config: RaftConfig,
    public term: number,
    public vote: string | null,
    public log: LogShape,
  ) {}

  get voterIds(): readonly string[] {
    return this.log.voterIds;
  }

  /** Then it needs nobody to elect it, and nobody can depose it. */
  get isSoleVoter(): boolean {
    const { voterIds } = this;
    return voterIds.length === 1 && voterIds[0] === this.config.nodeId;
  }

  emit(effect: Effect): void {
    this.effects.push(effect);
  }
}
