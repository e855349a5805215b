import { crc32, openWal, replaceFile } from "@cairnkv/wal";

const CHECKPOINT = "/data/checkpoint";

/** A payload as the machine records it: itself if it is short. */
export const itemOf = (payload) =>
  payload.length <= 64 ? `${payload}` : `${payload.length}:${crc32(payload)}`;

/** A list of what it has applied, with a checkpoint file that names its log. */
export class ListMachine {
  wal;
  items: string[] = [];
  appliedSequence = 0;
  log = 1;
  drops: number[] = [];
  roles: string[] = [];
  failure;
  backpressure;
  readIndex;
  openSnapshots = 0;

  constructor(
    readonly disk,
    readonly clock,
  ) {}

  static async open(disk, clock) {
    const machine = new ListMachine(disk, clock);
    if (await disk.stat(CHECKPOINT))
      Object.assign(machine, JSON.parse(`${Buffer.from(disk.readFile(CHECKPOINT))}`));
    machine.wal = await openWal(`/data/log-${machine.log}`, { disk, clock, lock: false });
    return machine;
  }

  apply({ sequence, kind, payload }) {
    if (sequence !== this.appliedSequence + 1) throw new Error(`${sequence} after ${this.appliedSequence}`);
    if (kind === "data") this.items.push(itemOf(payload));
    this.appliedSequence = sequence;
  }

  dropped(fromSequence) {
    this.drops.push(fromSequence);
  }

  roleChanged(role) {
    this.roles.push(role);
  }

  failed(error) {
    this.failure = error;
  }

  async snapshot(use) {
    const bytes = Buffer.from(JSON.stringify(this.items));
    const size = Math.ceil(bytes.length / 4);
    async function* chunks() {
      for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
    }
    this.openSnapshots++;
    try {
      return await use({ sequence: this.appliedSequence, chunks: chunks() });
    } finally {
      this.openSnapshots--;
    }
  }

  async restore({ sequence, chunks }, metadata) {
    const parts: Uint8Array[] = [];
    for await (const chunk of chunks) parts.push(chunk);
    await this.replace(JSON.parse(`${Buffer.concat(parts)}`), sequence, metadata);
  }

  fork(firstSequence, metadata) {
    return this.replace(this.items, firstSequence - 1, metadata);
  }

  /** Checkpoints, and drops the log below `keepFrom` as far as the checkpoint allows. */
  async trim(keepFrom = Number.POSITIVE_INFINITY) {
    const { log, appliedSequence } = this;
    const items = [...this.items];
    await this.wal.roll();
    await this.save({ log, items, appliedSequence });
    await this.wal.dropBefore(Math.min(appliedSequence + 1, keepFrom));
  }

  async replace(items, appliedSequence, metadata) {
    const { disk, clock } = this;
    let log = this.log + 1;
    while (await disk.stat(`/data/log-${log}`)) log++;
    const wal = await openWal(`/data/log-${log}`, {
      disk,
      clock,
      lock: false,
      firstSequence: appliedSequence + 1,
    });
    await wal.updateMetadata(metadata);
    await this.save({ log, items, appliedSequence });
    const old = this.wal;
    Object.assign(this, { log, items, appliedSequence, wal });
    await old.close().catch(() => {});
  }

  save(checkpoint) {
    return replaceFile(this.disk, CHECKPOINT, Buffer.from(JSON.stringify(checkpoint)));
  }
}
