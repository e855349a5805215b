import { timingSafeEqual } from "node:crypto";
import {
  CairnError,
  checkOptions,
  LIMITS,
  oneOf,
  prefixEnd,
  quote,
  type Rules,
  type ScanSource,
  toBytes,
  tooLarge,
  wholeNumber,
} from "@cairnkv/contract";
import { NO_VALUE } from "../1-format/encoding/record.js";
import { Space } from "../1-format/encoding/stored-key.js";
import {
  decodeToken,
  encodeToken,
  HAD_ADMIN_KEY,
  hashOf,
  ID_TAG,
  idKey,
  nameKey,
  newToken,
  tokenId,
} from "../1-format/token.js";
import type { Log } from "../2-tree/log/log.js";
import type { StorageManager } from "../2-tree/storage/storage-manager.js";
import type { TokenInfo, TokenOptions, Tokens } from "../api/tokens.js";
import type { Reads } from "./read/reads.js";
import type { Draft } from "./write/draft.js";
import { propose, proposeConfirmed } from "./write/housekeeping.js";
import type { Pipeline } from "./write/pipeline.js";

const TOKENS_MAX = 10_000;
const RECORD_BYTES = 256;
const FIRST_NAME = "admin";
/** Too short to hold a token, so that none gets into a log as a name. */
const NAME = /^[a-z\d][\w.@-]{0,63}$/i;

const RULES: Rules = {
  role: oneOf("read", "write", "admin"),
  name: () => undefined,
  prefix: () => undefined,
  ttlMs: wholeNumber(1, LIMITS.ttlMs),
};

type Wanted = Omit<TokenOptions, "prefix"> & { prefix?: Buffer };

interface TokenParts {
  readonly storage: StorageManager;
  readonly log: Log;
  readonly reads: Reads;
  readonly pipeline: Pipeline;
}

/** Tokens are records like any other, so they replicate, expire, and travel in snapshots and backups. */
export class TokenRecords implements Tokens {
  /** A resync replaces them. */
  readonly #parts: () => TokenParts;

  constructor(parts: () => TokenParts) {
    this.#parts = parts;
  }

  get revision(): number {
    return this.#parts().storage.tokensRevision;
  }

  get hadAdmin(): boolean {
    return this.#open.reads.live(HAD_ADMIN_KEY) !== undefined;
  }

  async create(options: TokenOptions): Promise<TokenInfo & { token: string }> {
    const wanted = checkWanted(options);
    if ((await this.#scanIds().count()) >= TOKENS_MAX) {
      throw new CairnError("OVERLOADED", `The database has its limit of ${TOKENS_MAX} tokens. Revoke some.`);
    }
    const token = newToken();
    const info = await proposeConfirmed(this.#open, RECORD_BYTES, (draft) => add(draft, token, wanted));
    if (info !== undefined) return { ...info, token };
    throw new CairnError("CONFLICT", `A token is already named ${quote(wanted.name)}. Choose another name.`);
  }

  async createFirst(token: string): Promise<void> {
    await propose(this.#open.pipeline, RECORD_BYTES, (draft) => {
      if (draft.slot(HAD_ADMIN_KEY).before !== undefined) return;
      const named = add(draft, token, { role: "admin", name: FIRST_NAME });
      if (named === undefined) add(draft, token, { role: "admin" });
    });
  }

  verify(token: string): TokenInfo | undefined {
    const id = tokenId(token);
    const found = id === undefined ? undefined : this.#read(id);
    return found !== undefined && timingSafeEqual(found.hash, hashOf(token)) ? found.info : undefined;
  }

  find(id: string): TokenInfo | undefined {
    return this.#read(id)?.info;
  }

  async list(): Promise<TokenInfo[]> {
    const scan = this.#scanIds();
    const tokens: TokenInfo[] = [];
    try {
      for (let done = false; !done; ) {
        const page = await scan.next();
        tokens.push(...page.entries.flatMap(({ key }) => this.find(key.toString().slice(1)) ?? []));
        done = page.done;
      }
    } finally {
      scan.close();
    }
    return tokens.sort((a, b) => a.createdAt - b.createdAt);
  }

  async revoke(which: string): Promise<TokenInfo | undefined> {
    const given = tokenId(which) ?? which;
    if (!NAME.test(given)) return undefined;
    return proposeConfirmed(this.#open, RECORD_BYTES, (draft) => {
      const isId = draft.slot(idKey(given), true).before !== undefined;
      const id = isId ? given : draft.slot(nameKey(given), true).before?.value.toString();
      const slot = id === undefined ? undefined : draft.slot(idKey(id), true);
      if (id === undefined || slot?.before === undefined) return undefined;
      const { info } = decodeToken(id, slot.before);
      draft.delete(slot);
      draft.delete(draft.slot(nameKey(info.name)));
      return info;
    });
  }

  get #open(): TokenParts {
    const parts = this.#parts();
    parts.reads.assertOpen();
    return parts;
  }

  #read(id: string): ReturnType<typeof decodeToken> | undefined {
    const record = this.#open.reads.live(idKey(id));
    return record && decodeToken(id, record.toState(true));
  }

  #scanIds(): ScanSource {
    const start = Buffer.from(ID_TAG);
    return this.#open.reads.scanSpace(Space.token, start, prefixEnd(start));
  }
}

function checkWanted(options: TokenOptions): Wanted {
  const { role, name, ttlMs, prefix: given } = checkOptions("create", options, RULES);
  const invalid = (message: string): CairnError => new CairnError("INVALID_ARGUMENT", message);
  if (role === undefined) throw invalid("A token needs a role: read, write or admin.");
  if (name !== undefined && !(typeof name === "string" && NAME.test(name))) {
    throw invalid(
      "A token's name must be 1 to 64 ASCII letters, digits or any of _ . @ -, and start with a letter or digit.",
    );
  }
  if (given === undefined) return { role, name, ttlMs };
  const prefix = Buffer.from(toBytes("prefix", given));
  // An unset shell variable must not give a token every key.
  if (prefix.length === 0)
    throw invalid("The prefix is empty. For a token that reaches every key, give none.");
  if (prefix.length > LIMITS.keyBytes) throw tooLarge("prefix", prefix.length, LIMITS.keyBytes);
  if (role === "admin") {
    throw invalid("An admin token cannot have a prefix, since it can make other tokens and take backups.");
  }
  return { role, name, ttlMs, prefix };
}

/** Returns `undefined` if the name is taken. */
function add(draft: Draft, token: string, { role, name, prefix, ttlMs }: Wanted): TokenInfo | undefined {
  const id = tokenId(token);
  if (id === undefined) throw new CairnError("INVALID_ARGUMENT", "The text is not from newToken().");
  const expiresAt = ttlMs === undefined ? undefined : draft.time + ttlMs;
  const info = { id, name: name ?? `${role}-${id}`, role, prefix, createdAt: draft.time, expiresAt };
  if (draft.slot(nameKey(info.name)).before !== undefined) return undefined;
  const put = (key: Buffer, value: Buffer, until = 0): number =>
    draft.put(draft.slot(key), { value, json: false, expiresAt: until }, 1);
  put(idKey(id), encodeToken(info, hashOf(token)), expiresAt);
  put(nameKey(info.name), Buffer.from(id), expiresAt);
  if (role === "admin") put(HAD_ADMIN_KEY, NO_VALUE);
  return info;
}
