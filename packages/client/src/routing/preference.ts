/** Which nodes a read's `readFrom` prefers. */
import type { NodeGroup, ReadFrom } from "@cairnkv/contract";

const SAMPLES = 5;
/** Nodes that are this little further away than the nearest share its reads. */
const AS_NEAR = { ms: 3, share: 0.2 } as const;

export interface Labels {
  region: string;
  meta: Readonly<Record<string, string>>;
}

/** The shortest of the last few round trips to a node, which leaves out its busy moments. */
export class RoundTrip {
  /** Infinite until it is measured. */
  ms: number = Number.POSITIVE_INFINITY;
  #samples: number[] = [];

  /** Times a question, if it is answered. */
  async time<T>(ask: () => Promise<T | undefined>): Promise<T | undefined> {
    const askedAt = performance.now();
    const answer = await ask();
    if (answer === undefined) return undefined;
    this.#samples = [...this.#samples.slice(1 - SAMPLES), performance.now() - askedAt];
    this.ms = Math.min(...this.#samples);
    return answer;
  }
}

export interface Candidate {
  readonly peer: Labels;
  readonly roundTrip: Pick<RoundTrip, "ms">;
}

/**
 * The replicas that should share the read. None means the primary, which gets it only if no replica is as good.
 * If the preference fits no node, all of them do.
 */
export function preferred<T extends Candidate>(
  readFrom: ReadFrom,
  replicas: readonly T[],
  primary: Candidate | undefined,
): readonly T[] {
  if (readFrom === "nearest") {
    const nearestMs = Math.min(
      ...[...replicas, ...(primary ? [primary] : [])].map((one) => one.roundTrip.ms),
    );
    return replicas.filter(({ roundTrip }) => roundTrip.ms <= nearestMs * (1 + AS_NEAR.share) + AS_NEAR.ms);
  }
  for (const group of readFrom) {
    const members = replicas.filter(({ peer }) => isIn(group, peer));
    if (members.length > 0 || (primary !== undefined && isIn(group, primary.peer))) return members;
  }
  return replicas;
}

function isIn({ region, meta = {} }: NodeGroup, labels: Labels): boolean {
  if (region !== undefined && region !== labels.region) return false;
  return Object.entries(meta).every(([name, value]) => labels.meta[name] === value);
}
