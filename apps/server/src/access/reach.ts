import { CairnError, type KeyRange, prefixEnd, quote, type ReadSet, type Write } from "@cairnkv/contract";

/** The keys that a token's prefix lets it reach. A refusal depends on the request alone, never on the data. */
export class Reach {
  readonly #name: string;
  readonly #prefix: Buffer;
  readonly #end: Buffer | undefined;

  constructor(name: string, prefix: Buffer) {
    this.#name = name;
    this.#prefix = prefix;
    this.#end = prefixEnd(prefix);
  }

  assertKey(key: Buffer): void {
    if (!this.holds(key)) throw this.#refusal(`Key ${quote(key)} is outside it.`);
  }

  /** An index orders the whole of its collection, so no part of one can be read alone. */
  assertCollection(prefix: Buffer): void {
    if (!this.holds(prefix)) throw this.#refusal(`An index needs all of its collection, ${quote(prefix)}.`);
  }

  /** The holder of a unique value can be any key of a collection that is wider than the reach. */
  censor(error: CairnError): CairnError {
    const { reason, index, key } = error;
    if (reason !== "unique" || (Buffer.isBuffer(key) && this.holds(key))) return error;
    return new CairnError(
      "CONFLICT",
      `Another key has the same value for the unique index ${quote(index)}.`,
      { reason, index },
    );
  }

  assertWrite(write: Write): void {
    if ("key" in write) this.assertKey(write.key);
    else for (const { key } of write.operations) this.assertKey(key);
  }

  /** For a read: the part of a range that is within reach. One with no such part is surely a mistake. */
  narrow<Range extends KeyRange>(range: Range): Range {
    const part = this.#partOf(range);
    if (isEmpty(part) && !isEmpty(range)) throw this.#refusal("The range is outside it.");
    return part;
  }

  /** For a range delete, which must not do less than it was asked in silence. */
  assertWhole(range: KeyRange): void {
    const { start, end } = this.#partOf(range);
    if (isEmpty(range) || (start === range.start && end === range.end)) return;
    throw this.#refusal("The range goes beyond it.");
  }

  /** What a transaction can really have read. A conflict would name any other key, and give its version. */
  readsWithin({ keys, ranges, indexRanges }: ReadSet): ReadSet {
    return {
      keys: keys.filter((key) => this.holds(key)),
      indexRanges: indexRanges?.filter(({ prefix }) => this.holds(prefix)),
      ranges: ranges.map((range) => this.#partOf(range)).filter((range) => !isEmpty(range)),
    };
  }

  /** A loop, since for a short prefix a call of `compare` costs more than all of it. */
  holds(key: Buffer): boolean {
    const prefix = this.#prefix;
    for (let at = 0; at < prefix.length; at++) if (key[at] !== prefix[at]) return false;
    return true;
  }

  /** A bound that is within reach stays the same object. */
  #partOf<Range extends KeyRange>(range: Range): Range {
    const start = range.start.compare(this.#prefix) >= 0 ? range.start : this.#prefix;
    const endsWithin =
      this.#end === undefined || (range.end !== undefined && range.end.compare(this.#end) <= 0);
    return { ...range, start, end: endsWithin ? range.end : this.#end };
  }

  #refusal(fault: string): CairnError {
    const limit = `Token ${quote(this.#name)} is limited to the prefix ${quote(this.#prefix)}.`;
    return new CairnError("FORBIDDEN", `${limit} ${fault}`);
  }
}

function isEmpty({ start, end }: KeyRange): boolean {
  return end !== undefined && start.compare(end) >= 0;
}
