/**
 * What a shard keeps in a member's directory, apart from the store's files, since any of those may be
 * the one that is damaged.
 *
 *     cluster/peers.json       the other voters' replication addresses, and whether it is refilling
 *     cluster/damaged-TIME/    the store's files, as they were when damage was found
 */
import { join, resolve } from "node:path";
import { CairnError } from "@cairnkv/contract";
import { isClutter } from "@cairnkv/store/internal";
import { type Disk, LOCK_NAME_PREFIX, replaceFile } from "@cairnkv/wal";
import { ownDirectory } from "@cairnkv/wal/internal";

interface KnownVoters {
  addresses: string[];
  /** Set until the node has caught up. Meanwhile it only joins, so it can never found an empty cluster. */
  refilling: boolean;
}

const OWN_DIRECTORY = "cluster";
const PEERS_NAME = "peers.json";
const PEERS_BYTES_MAX = 64 * 1024;
const DAMAGED_PREFIX = "damaged-";
/** A disk that damages everything would otherwise fill with copies. */
const DAMAGED_SETS_MAX = 3;

export class MemberFiles {
  /** As the file has them. Unset if it names nobody: the node then reports damage, and repairs nothing. */
  peers: KnownVoters | undefined;
  readonly #disk: Disk;
  readonly #directory: string;
  readonly #own: string;

  constructor(disk: Disk, directory: string) {
    this.#disk = disk;
    this.#directory = directory;
    this.#own = join(directory, OWN_DIRECTORY);
  }

  /** A file that cannot be read counts as none. */
  async readPeers(): Promise<void> {
    try {
      const file = await this.#disk.open(join(this.#own, PEERS_NAME), "read");
      const bytes = Buffer.alloc(PEERS_BYTES_MAX);
      const length = await file.read(bytes, 0).finally(() => file.close());
      const { addresses, refilling }: KnownVoters = JSON.parse(bytes.toString("utf8", 0, length));
      if (addresses.length > 0 && addresses.every((address) => typeof address === "string"))
        this.peers = { addresses, refilling: refilling === true };
    } catch {
      this.peers = undefined;
    }
  }

  async writePeers(peers: KnownVoters): Promise<void> {
    await this.#disk.makeDirectory(this.#own);
    await replaceFile(this.#disk, join(this.#own, PEERS_NAME), Buffer.from(`${JSON.stringify(peers)}\n`));
    this.peers = peers.addresses.length > 0 ? peers : undefined;
  }

  /** Leaves the directory empty for the store, and resolves with where its files now are. */
  async setAside(addresses: string[], damage: CairnError, nowMs: number): Promise<string> {
    const owned = await ownDirectory(this.#disk, resolve(this.#directory));
    const { disk } = owned;
    try {
      const earlier = (await disk.list(this.#own)).filter((name) => name.startsWith(DAMAGED_PREFIX));
      if (earlier.length >= DAMAGED_SETS_MAX) {
        const { code, message, file, offset } = damage;
        const advice = `Check the disk, and remove the ${DAMAGED_PREFIX}* folders in ${JSON.stringify(this.#own)} to let it refill again.`;
        const text = `${message} This member has refilled ${earlier.length} times already. ${advice}`;
        throw new CairnError(code, text, { file, offset });
      }
      await this.writePeers({ addresses, refilling: true });
      const aside = join(this.#own, DAMAGED_PREFIX + new Date(nowMs).toISOString().replaceAll(":", "-"));
      await disk.makeDirectory(aside);
      const names = (await disk.list(this.#directory)).filter(isStoreFile);
      // The manifest goes first, so that what a crash leaves is found damaged again, never served.
      for (const name of names.sort()) {
        await disk.rename(join(this.#directory, name), join(aside, name));
        await disk.syncDirectory(aside);
        await disk.syncDirectory(this.#directory);
      }
      return aside;
    } finally {
      await owned.release();
    }
  }
}

function isStoreFile(name: string): boolean {
  return name !== OWN_DIRECTORY && !isClutter(name) && !name.startsWith(LOCK_NAME_PREFIX);
}
