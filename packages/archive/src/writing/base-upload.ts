/**
 * Sends the chunks that a base needs and the archive lacks. A chunk is named by its contents, so it is found again
 * after a restart, and by another node that has the same table under another number.
 */
import { throwIfCancelled } from "@cairnkv/contract";
import type { SourceTable } from "@cairnkv/store/internal";
import { type BaseTable, CHUNK_BYTES, chunksOf } from "../format/base.js";
import { chunkName, parseChunkName } from "../format/names.js";
import type { Timeline } from "../objects/timeline.js";
import { forEach } from "../objects/transfers.js";
import type { Survey } from "./survey.js";

interface Digested {
  readonly digests: string[];
  readonly footer: Buffer;
}

export class BaseUploader {
  readonly #timeline: Timeline;
  /** By table id. A table never changes, so it is read again only if the archive has lost a chunk of it. */
  #known = new Map<number, Digested>();

  constructor(timeline: Timeline) {
    this.#timeline = timeline;
  }

  async upload(
    tables: readonly SourceTable[],
    serial: number,
    { base, chunks }: Survey,
  ): Promise<BaseTable[]> {
    const { archive } = this.#timeline;
    // A chunk of any older base may be on its way out, even by the hand of a deposed primary. So only those of the
    // newest base are used again, and those of an attempt at this one that was cut short.
    const usable = [
      ...[...chunks].filter((name) => parseChunkName(name)?.serial === serial),
      ...(base ? chunksOf(base) : []),
    ];
    const names = new Map(usable.map((name) => [parseChunkName(name)?.digest, name]));
    const nameOf = (digest: string): string => names.get(digest) ?? chunkName(serial, digest);
    const ids = new Set(tables.map(({ id }) => id));
    this.#known = new Map([...this.#known].filter(([id]) => ids.has(id)));

    const uploaded = new Map<number, BaseTable>();
    await forEach(tables, archive.target.concurrency, async (table) => {
      const known = this.#known.get(table.id);
      const isThere = known?.digests.every((digest) => chunks.has(nameOf(digest)));
      const { digests, footer } = known && isThere ? known : await this.#send(table, nameOf, chunks);
      this.#known.set(table.id, { digests, footer });
      uploaded.set(table.id, { chunks: digests.map(nameOf), footer });
    });
    return tables.map(({ id }) => uploaded.get(id) as BaseTable);
  }

  async #send(
    table: SourceTable,
    nameOf: (digest: string) => string,
    present: ReadonlySet<string>,
  ): Promise<Digested> {
    const { envelope, signal } = this.#timeline.archive;
    const bodyBytes = table.sizeBytes - table.footerBytes;
    const digests: string[] = [];
    let verified: Promise<void> | undefined;
    for (let offset = 0; offset < bodyBytes; offset += CHUNK_BYTES) {
      throwIfCancelled(signal);
      const bytes = await table.read(offset, Math.min(CHUNK_BYTES, bodyBytes - offset));
      const digest = envelope.digest(bytes);
      digests.push(digest);
      if (present.has(nameOf(digest))) continue;
      // Damage on this disk must not take the place of a sound base.
      verified ??= table.verify(() => throwIfCancelled(signal));
      await verified;
      await this.#timeline.create(nameOf(digest), bytes);
    }
    return { digests, footer: await table.read(bodyBytes, table.footerBytes) };
  }
}
