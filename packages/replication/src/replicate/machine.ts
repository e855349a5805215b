/**
 * The `StateMachine` around a user's `apply`. It holds the state and the receipts, takes snapshots as the log
 * grows, and trims the log behind them. A snapshot's image is the same on disk and on the way to a member:
 *
 *     format u8 | length of the receipts u32, little-endian | the receipts | what `save` returned
 */
import type { Wal, WalEntry, WalMetadata } from "@cairnkv/wal";
import type { Snapshot, StateMachine } from "../api.js";
import { printable, ReplicationError } from "../errors.js";
import { ignore } from "../waiting.js";
import { decodeBatch } from "./batch.js";
import { Directory, IMAGE_BYTES_MAX, type Image } from "./directory.js";
import type { ReplicateSettings } from "./options.js";
import { type BatchReceipt, Receipts } from "./receipts.js";
import { fromBytes, messageOf, outcomeOf } from "./values.js";

const FORMAT = 1;
const HEADER_BYTES = 5;
const CHUNK_BYTES = 1024 * 1024;

interface Contents<State> {
  readonly state: State;
  readonly receipts: Receipts;
}

/** What the machine needs of the node that runs it. */
export interface MachineHost {
  /** A batch from this node's name has been applied. After a snapshot it may be one that was told of before. */
  ownBatchApplied(receipt: BatchReceipt): void;
  /** The oldest sequence that a member's resync still needs. */
  neededSequence(): number;
  failed(error: unknown): void;
}

export class Machine<State> implements StateMachine {
  appliedSequence: number;
  host: MachineHost | undefined;
  readonly #settings: ReplicateSettings<State>;
  readonly #directory: Directory;
  #contents: Contents<State>;
  #lastSnapshot: { readonly sequence: number; readonly sizeBytes: number };
  /** Applied since a snapshot was last tried. */
  #logBytes = 0;
  #isSnapshotQueued = false;
  #isClosing = false;
  /** The end of the queue of changes to the directory. It never rejects. */
  #changes: Promise<void> = Promise.resolve();

  private constructor(settings: ReplicateSettings<State>, directory: Directory, image: Image) {
    this.#settings = settings;
    this.#directory = directory;
    this.#contents = decodeImage(settings, image.bytes);
    this.appliedSequence = image.sequence;
    this.#lastSnapshot = { sequence: image.sequence, sizeBytes: image.bytes.length };
    directory.onFailure = (error) => this.failed(error);
  }

  /** At its snapshot. The node that runs it applies the log from there. */
  static async open<State>(settings: ReplicateSettings<State>): Promise<Machine<State>> {
    const { directory: path, disk, clock, initialState: state } = settings;
    const initial = (): Image => ({
      sequence: 0,
      bytes: encodeImage(settings, { state, receipts: new Receipts() }),
    });
    const { directory, image } = await Directory.open({ path, disk, clock }, initial);
    try {
      return new Machine(settings, directory, image);
    } catch (error) {
      await directory.closeAfter(Promise.resolve()).catch(ignore);
      throw error;
    }
  }

  get wal(): Wal {
    return this.#directory.wal;
  }

  get state(): State {
    return this.#contents.state;
  }

  /** The last batch from this node's name. */
  get ownReceipt(): BatchReceipt | undefined {
    return this.#contents.receipts.lastOf(this.#settings.node.name);
  }

  apply({ sequence, kind, payload }: Pick<WalEntry, "sequence" | "kind" | "payload">): void {
    if (kind === "data") {
      const { apply, node } = this.#settings;
      const { state, receipts } = this.#contents;
      const batch = decodeBatch(payload);
      const receipt = receipts.apply(sequence, batch, (bytes) => {
        // If this throws the node stops, since the others may have been able to read the command.
        const command = fromBytes(bytes);
        return outcomeOf(() => apply(state, command));
      });
      if (receipt && batch.origin === node.name) this.host?.ownBatchApplied(receipt);
    }
    this.appliedSequence = sequence;
    this.#logBytes += payload.length;
  }

  /** Waiting for the last snapshot's size too keeps the cost of snapshots in proportion to the writes. */
  progressed(): void {
    if (this.#isSnapshotQueued || this.#isClosing) return;
    if (this.#logBytes < Math.max(this.#settings.snapshotBytes, this.#lastSnapshot.sizeBytes)) return;
    this.#isSnapshotQueued = true;
    this.#change(() => this.#saveAndTrim())
      .catch((error: unknown) => {
        const message = `The log grows until a snapshot succeeds, and one has failed: ${printable(messageOf(error))}`;
        this.#settings.warn(message);
      })
      .finally(() => {
        this.#isSnapshotQueued = false;
      });
  }

  /** The state may be half way through a batch, so it must never be saved. */
  failed(error: unknown): void {
    this.#isClosing = true;
    this.host?.failed(error);
  }

  async snapshot<T>(use: (snapshot: Snapshot) => Promise<T>): Promise<T> {
    const { sequence, bytes } = this.#image();
    async function* chunksFrom(offset: number): AsyncGenerator<Uint8Array> {
      for (let at = offset; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
    }
    return use({ sequence, chunks: chunksFrom(0), chunksFrom });
  }

  async restore({ sequence, chunks }: Snapshot, metadata: WalMetadata): Promise<void> {
    const parts: Uint8Array[] = [];
    let sizeBytes = 0;
    for await (const chunk of chunks) {
      sizeBytes += chunk.length;
      checkSize(sizeBytes);
      parts.push(chunk);
    }
    return this.#replace({ sequence, bytes: Buffer.concat(parts.splice(0)) }, metadata);
  }

  async fork(firstSequence: number, metadata: WalMetadata): Promise<void> {
    return this.#replace({ ...this.#image(), sequence: firstSequence - 1 }, metadata);
  }

  /** Closes the files once `work`, which stops the node, has ended. */
  closeAfter(work: Promise<void>): Promise<void> {
    this.#isClosing = true;
    return this.#directory.closeAfter(work.finally(() => this.#changes));
  }

  #image(): Image {
    return { sequence: this.appliedSequence, bytes: encodeImage(this.#settings, this.#contents) };
  }

  #change(work: () => Promise<void>): Promise<void> {
    const done = this.#changes.then(work);
    this.#changes = done.catch(ignore);
    return done;
  }

  /** The log since the snapshot before stays, so that a member which is a little behind needs no resync. */
  async #saveAndTrim(): Promise<void> {
    if (this.#isClosing) return;
    this.#logBytes = 0;
    const [before, image] = [this.#lastSnapshot, this.#image()];
    await this.#directory.save(image);
    this.#lastSnapshot = { sequence: image.sequence, sizeBytes: image.bytes.length };
    await this.wal.roll();
    await this.wal.dropBefore(Math.min(before.sequence + 1, this.host?.neededSequence() ?? 0));
  }

  async #replace(image: Image, metadata: WalMetadata): Promise<void> {
    const contents = decodeImage(this.#settings, image.bytes);
    await this.#change(() =>
      this.#directory.replace(image, metadata, () => {
        this.#contents = contents;
        this.appliedSequence = image.sequence;
        this.#lastSnapshot = { sequence: image.sequence, sizeBytes: image.bytes.length };
        this.#logBytes = 0;
      }),
    );
    const receipt = this.ownReceipt;
    if (receipt) this.host?.ownBatchApplied(receipt);
  }
}

function encodeImage<State>({ save }: ReplicateSettings<State>, contents: Contents<State>): Buffer {
  const [receipts, state] = [contents.receipts.encode(), save(contents.state)];
  checkSize(HEADER_BYTES + receipts.length + state.length);
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt8(FORMAT, 0);
  header.writeUInt32LE(receipts.length, 1);
  return Buffer.concat([header, receipts, state]);
}

function decodeImage<State>({ load }: ReplicateSettings<State>, image: Buffer): Contents<State> {
  if (image[0] !== FORMAT)
    throw new ReplicationError("UNSUPPORTED_FORMAT", "The snapshot is from a newer release.");
  try {
    const stateAt = HEADER_BYTES + image.readUInt32LE(1);
    const receipts = new Receipts(image.subarray(HEADER_BYTES, stateAt));
    // A copy, which `load` may keep or change while the image is written.
    return { receipts, state: load(Buffer.from(image.subarray(stateAt))) };
  } catch (cause) {
    const message = `The snapshot cannot be loaded. Did another save write it? ${printable(messageOf(cause))}`;
    throw new ReplicationError("UNSUPPORTED_FORMAT", message, { cause });
  }
}

function checkSize(sizeBytes: number): void {
  if (sizeBytes > IMAGE_BYTES_MAX)
    throw new ReplicationError("TOO_LARGE", `The state takes over ${IMAGE_BYTES_MAX} bytes as a snapshot.`);
}
