/** One history of one database in an archive. Its names are relative to its own folder. */
import { CairnError } from "@cairnkv/contract";
import { type Base, decodeBase } from "../format/base.js";
import { damaged } from "../format/envelope.js";
import { decodeRecord, type LogRecord, positionAfter } from "../format/log-record.js";
import {
  type BaseName,
  baseName,
  basePrefix,
  type Position,
  parseBaseName,
  parseFloorName,
  parseLeaseName,
  parsePosition,
  recordName,
  START,
  slotPrefix,
  TIMELINES_FOLDER,
} from "../format/names.js";
import type { Listed } from "../targets/target.js";
import { type Archive, isDamage } from "./archive.js";

export interface Index {
  /** Oldest first, without the retired ones. */
  readonly bases: readonly BaseName[];
  readonly retired: readonly BaseName[];
  /** Ascending. Only the last counts, and the same goes for `ends`. */
  readonly floors: readonly number[];
  readonly ends: readonly Position[];
  readonly leases: readonly { name: string; serial: number; until: number }[];
}

export interface ListedRecord extends Position {
  readonly sizeBytes: number;
}

export interface LogEnd {
  /** Where the next record goes. */
  readonly next: Position;
  /** Of the last record, or 0. */
  readonly mark: number;
  /** Set if the log is known to go on past `next`, but that part cannot be read. */
  readonly damage?: CairnError;
}

export class Timeline {
  readonly archive: Archive;
  readonly id: string;
  readonly #folder: string;

  constructor(archive: Archive, id: string) {
    this.archive = archive;
    this.id = id;
    this.#folder = `${TIMELINES_FOLDER}${id}/`;
  }

  locate(name: string): string {
    return this.archive.target.locate(this.#folder + name);
  }

  missing(name: string): CairnError {
    return damaged(this.locate(name), "is missing");
  }

  /** For a timeline that has had bases, and has none. */
  missingBase({ floors }: Index): CairnError {
    return this.missing(`${basePrefix(floors.at(-1) ?? 1)}-*`);
  }

  read(name: string): Promise<Buffer> {
    return this.archive.read(this.#folder + name);
  }

  create(name: string, body: Buffer): Promise<boolean> {
    return this.archive.create(this.#folder + name, body);
  }

  remove(name: string): Promise<void> {
    return this.archive.target.remove(this.#folder + name, this.archive.signal);
  }

  async *list(folder: string, after = ""): AsyncIterable<Listed> {
    const { target, signal } = this.archive;
    for await (const { name, sizeBytes } of target.list(
      this.#folder + folder,
      after && this.#folder + after,
      signal,
    ))
      yield { name: name.slice(this.#folder.length), sizeBytes };
  }

  async names(folder: string): Promise<string[]> {
    const names: string[] = [];
    for await (const { name } of this.list(folder)) names.push(name);
    return names;
  }

  async index(): Promise<Index> {
    const names = await this.names("index/");
    const floors = names.flatMap((name) => parseFloorName(name) ?? []);
    const all = names.flatMap((name) => parseBaseName(name) ?? []);
    const floor = floors.at(-1) ?? 0;
    return {
      bases: all.filter(({ serial }) => serial >= floor),
      retired: all.filter(({ serial }) => serial < floor),
      floors,
      ends: names.flatMap((name) => parsePosition(name) ?? []),
      leases: names.flatMap((name) => {
        const lease = parseLeaseName(name);
        return lease === undefined ? [] : { name, ...lease };
      }),
    };
  }

  async *records(fromSlot: number): AsyncIterable<ListedRecord> {
    let slot = 0;
    for await (const { name, sizeBytes } of this.list("log/", slotPrefix(Math.max(0, fromSlot)))) {
      const position = parsePosition(name);
      if (position === undefined) continue;
      // The last name is taken for the end of the log.
      if (position.slot < slot)
        throw new CairnError(
          "INVALID_ARGUMENT",
          `The store of ${this.archive.place} does not list names in order, which an archive needs.`,
        );
      slot = position.slot;
      yield { ...position, sizeBytes };
    }
  }

  async readRecord(position: Position): Promise<LogRecord> {
    const name = recordName(position);
    const record = decodeRecord(position, await this.read(name));
    if (record === undefined) throw damaged(this.locate(name), "is malformed");
    return record;
  }

  async readBase(name: BaseName): Promise<Base> {
    const base = decodeBase(await this.read(baseName(name)));
    if (base === undefined) throw damaged(this.locate(baseName(name)), "is malformed");
    return base;
  }

  /** It lists only the records since the newest base or mark of the end, however long the past is. */
  async end({ bases, ends }: Index): Promise<LogEnd> {
    const [base, marked = START] = [bases.at(-1), ends.at(-1)];
    let last: Position | undefined;
    for await (const record of this.records(Math.max(base?.slot ?? 0, marked.slot) - 1)) last = record;
    if (last === undefined) {
      if (base === undefined || marked.slot >= base.slot) return { next: marked, mark: 0 };
      const next = { slot: base.slot, firstRevision: base.revision + 1, time: base.time, isAfterGap: false };
      return { next, mark: 0, damage: this.missing(`${slotPrefix(base.slot - 1)}-*`) };
    }
    try {
      const record = await this.readRecord(last);
      return { next: positionAfter(last, record), mark: record.mark };
    } catch (error) {
      if (!isDamage(error)) throw error;
      return marked.slot > last.slot ? { next: marked, mark: 0 } : { next: last, mark: 0, damage: error };
    }
  }
}
