/** Where a data command works: in a directory, or through a server. Each loads only its own package. */
import { existsSync } from "node:fs";
import type { Client } from "@cairnkv/client";
import { CairnError, quote } from "@cairnkv/contract";
import type { OpenDirectory } from "@cairnkv/db/internal";
import { type Command, Option } from "commander";
import { addTlsFlags, type TlsFlags, tlsOf } from "./arguments/tls.js";
import { tokenFromEnvironment } from "./arguments/token.js";
import { duration } from "./arguments/values.js";
import { asFailure, failed, usage } from "./failure.js";
import { tell } from "./output/streams.js";

export const DEFAULT_TARGET = "cairn://127.0.0.1:50051";
/** Long enough for a server that a script has only just started, and short for a person who forgot to. */
export const CONNECT_TIMEOUT_MS = 3000;

export interface TargetFlags extends TlsFlags {
  db: string;
  timeout?: number;
  json?: boolean;
}

export type Opened = ({ kind: "directory" } & OpenDirectory) | { kind: "server"; db: Client };

export interface Access {
  /** Whether a directory that holds no database may become one. */
  create: boolean;
  /** For a directory: how many versions it keeps from now on. */
  history?: number | "all";
  /** Keeps every call on the node that was named, whatever its role. */
  direct?: boolean;
}

/** Adds a command with the flags that every data command has, and examples under its help. */
export function dataCommand(program: Command, name: string, examples: readonly string[]): Command {
  const db = new Option("--db <target>", "a directory, or cairn://host:port").env("CAIRN_DB");
  const command = program
    .command(name)
    .addOption(db.default(DEFAULT_TARGET, DEFAULT_TARGET))
    .option(
      "--timeout <duration>",
      "how long to wait for a server; 3s to connect, 10s for an answer",
      duration,
    )
    .option("--json", "print JSON")
    .addHelpText("after", `\nExamples:\n${examples.map((example) => `  ${example}`).join("\n")}`);
  return addTlsFlags(command);
}

/** Refuses what was surely meant as a server, so that no directory is made under that name. */
export function kindOf(target: string): Opened["kind"] {
  if (target.startsWith("cairn://")) return "server";
  if (target === "") throw usage("--db is empty. Give a directory, or cairn://host:port.");
  if (/^[a-z][a-z\d+.-]+:\//i.test(target)) {
    throw usage(`--db takes a directory or cairn://host:port (the gRPC port), but is ${quote(target)}.`);
  }
  if (/^[^/\\]*:\d+$/.test(target) && !existsSync(target)) {
    throw usage(`--db ${quote(target)} looks like an address. For a server, write cairn://${target}.`);
  }
  return "directory";
}

export async function openTarget(flags: TargetFlags, access: Access): Promise<Opened> {
  return kindOf(flags.db) === "server"
    ? { kind: "server", db: await openServer(flags, access) }
    : { kind: "directory", ...(await openDirectory(flags, access)) };
}

async function openServer(flags: TargetFlags, { direct }: Access): Promise<Client> {
  const { db, timeout } = flags;
  const tls = tlsOf(flags);
  const { connect } = await import("@cairnkv/client");
  try {
    return await connect(db, {
      connectTimeoutMs: timeout ?? CONNECT_TIMEOUT_MS,
      requestTimeoutMs: timeout,
      discoverTopology: !direct,
      tls,
      token: tokenFromEnvironment(),
    });
  } catch (error) {
    const { code, message } = asFailure(error);
    if (code === "UNAUTHENTICATED" && message.includes("trusted CA") && tls?.ca === undefined) {
      throw failed(error, { UNAUTHENTICATED: "Name the server's CA with --tls-ca FILE." });
    }
    if (code !== "UNAVAILABLE") throw error;
    if (message.includes("TLS")) {
      throw failed(error, { UNAVAILABLE: tls ? undefined : "If it uses TLS, add --tls-ca FILE." });
    }
    throw failed(error, {
      UNAVAILABLE: 'Start one with "cairn serve", or work on a directory with --db DIR.',
    });
  }
}

/** It attaches to a directory that an application or a server has open. */
async function openDirectory(
  { db: directory, timeout }: TargetFlags,
  { create, history }: Access,
): Promise<OpenDirectory> {
  const shared = await import("@cairnkv/db/internal");
  const onWarning = (text: string): void => tell(`cairn: ${text}`);
  const waits = { connectTimeoutMs: timeout ?? CONNECT_TIMEOUT_MS, requestTimeoutMs: timeout };
  try {
    return await shared
      .openDirectory(directory, { create, history, onWarning }, { ...waits, token: tokenFromEnvironment() })
      .catch(async (error: unknown) => {
        if (history !== undefined || !isReadOnlyFault(error)) throw error;
        const { open } = await import("@cairnkv/store");
        // If it cannot be read either, the first failure says more.
        const store = await open(directory, { readOnly: true, onWarning }).catch((second: CairnError) =>
          Promise.reject(second.code === "INVALID_ARGUMENT" ? error : second),
        );
        return { db: store, store, ownerPid: undefined };
      });
  } catch (error) {
    throw failed(error, { LOCKED: "If that is a server, reach it with --db cairn://HOST:PORT." });
  }
}

/** For what only the process that has a directory open can do. */
export function ownStore(
  { store, ownerPid }: OpenDirectory,
  what: string,
): NonNullable<OpenDirectory["store"]> {
  if (store !== undefined) return store;
  const advice = "If that is a server, use --db cairn://HOST:PORT. Otherwise stop it first.";
  throw new CairnError(
    "LOCKED",
    `${what} needs the directory itself, and process ${ownerPid} has that open. ${advice}`,
  );
}

function isReadOnlyFault(error: unknown): boolean {
  if (typeof error !== "object" || error === null) return false;
  const { code, cause } = error as NodeJS.ErrnoException;
  return code === "EROFS" || code === "EACCES" || code === "EPERM" || isReadOnlyFault(cause);
}

export async function withTarget<T>(
  flags: TargetFlags,
  work: (opened: Opened) => Promise<T>,
  access: Access = { create: false },
): Promise<T> {
  const opened = await openTarget(flags, access);
  let result: T;
  try {
    result = await work(opened);
  } catch (error) {
    // The first failure is the cause, and one in closing only its echo.
    await opened.db.close().catch(() => {});
    throw error;
  }
  await opened.db.close();
  return result;
}
