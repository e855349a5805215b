import type { ConnectOptions } from "@cairnkv/client";

export type Found = Uint8Array | null | undefined;

export interface Put {
  type: "put";
  key: string;
  value: Buffer;
}

/** A contender's own calls, with as little as possible around them. Every write is durable once it resolves. */
export interface Driver {
  put?: (key: string, value: Buffer) => Promise<unknown> | undefined;
  batch?: (puts: Put[]) => Promise<unknown>;
  get?: (key: string) => Found | Promise<Found>;
  getSync?: (key: string) => Found;
  /** Reads up to `limit` entries from `start` on, and gives the value of the first. */
  range?: (start: string, limit: number) => Found | Promise<Found>;
  /** Reads every key and value with the language's own loop. */
  iterate?: (visit: (value: Uint8Array) => void) => Promise<void>;
  /** The same, from the last key to the first. */
  iterateBack?: (visit: (value: Uint8Array) => void) => Promise<void>;
  /** The same as `iterate`, by the fastest call that the contender has. */
  visitAll?: (visit: (value: Uint8Array) => void) => Promise<void>;
  clear?: () => Promise<unknown>;
  compact?: () => Promise<unknown>;
  close: () => unknown;
}

export type EmbeddedKind =
  | "cairn"
  | "cairn/blocking"
  | "release"
  | "shared"
  | "archived"
  | "classic-level"
  | "lmdb"
  | "better-sqlite3"
  | "append"
  | "nothing";

export type DriverSpec =
  | { kind: EmbeddedKind; directory: string }
  | { kind: "client"; addresses: string[]; options?: ConnectOptions }
  | { kind: "kevo" | "http" | "valkey" | "etcd"; addresses: string[] };

export function callOf<Name extends keyof Driver>(driver: Driver, name: Name): NonNullable<Driver[Name]> {
  const call = driver[name];
  if (call === undefined) throw new Error(`This contender has no ${name}.`);
  return call;
}
