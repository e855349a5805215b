import type { Bytes } from "@cairnkv/contract";

export type TokenRole = "read" | "write" | "admin";

export interface TokenOptions {
  role: TokenRole;
  /** Unique among the tokens. Default: the role and a part of the id. */
  name?: string | undefined;
  /** The token reaches only keys that start with this. An admin token cannot have one. */
  prefix?: Bytes | undefined;
  /** Default: it never expires. */
  ttlMs?: number | undefined;
}

export interface TokenInfo {
  /** Random, and no secret. Unlike a name, it is never used again. */
  id: string;
  name: string;
  role: TokenRole;
  prefix: Buffer | undefined;
  createdAt: number;
  expiresAt: number | undefined;
}

/** The access tokens that a server checks. The store only keeps them, and enforces nothing. */
export interface Tokens {
  /** Changes whenever a token may have been made or removed. It costs nothing to read. */
  readonly revision: number;
  /** Whether an admin token has ever been made, even if it is gone. */
  readonly hadAdmin: boolean;
  /** Only a hash of `token` is kept, so it cannot be shown again. */
  create(options: TokenOptions): Promise<TokenInfo & { token: string }>;
  /** Makes a text from `newToken` an admin token, unless `hadAdmin`. Safe to repeat; `verify` tells. */
  createFirst(token: string): Promise<void>;
  /** Compares in constant time. Like `find` and `list`, it goes by this node's state and clock. */
  verify(token: string): TokenInfo | undefined;
  find(id: string): TokenInfo | undefined;
  /** Oldest first. */
  list(): Promise<TokenInfo[]>;
  /** Takes a name, an id or the token itself. Resolves with `undefined` if there is no such token. */
  revoke(which: string): Promise<TokenInfo | undefined>;
}
