import { openWal, type Wal } from "@cairnkv/wal";

interface State {
  sequence: number;
  checking: number;
  savings: number;
}

interface Posting {
  account: "checking" | "savings";
  cents: number;
}

export const encode = (value: State | Posting): Buffer => Buffer.from(JSON.stringify(value));

/** The log, and the state that its checkpoint and later events give. */
export async function load(directory: string): Promise<{ wal: Wal; state: State }> {
  const wal = await openWal(directory, { segmentBytes: 1024 });
  const state: State = wal.checkpoint
    ? JSON.parse(wal.checkpoint.toString())
    : { sequence: 0, checking: 0, savings: 0 };
  for await (const { sequence, payload } of wal.entries(state.sequence + 1)) {
    const { account, cents }: Posting = JSON.parse(payload.toString());
    state[account] += cents;
    state.sequence = sequence;
  }
  return { wal, state };
}

export async function saveOneCent(wal: Wal, state: State): Promise<void> {
  const postings = [encode({ account: "checking", cents: -1 }), encode({ account: "savings", cents: 1 })];
  state.sequence = await wal.appendAll(postings, { ifLastSequence: state.sequence });
  state.checking--;
  state.savings++;
}
