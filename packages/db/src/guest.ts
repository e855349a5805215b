/**
 * The guest's side of sharing. Its calls go through the client's pipeline, to which an owner that goes away is a
 * primary that has failed. `Seat` then finds the next owner, or becomes it.
 */
import type { Archiver } from "@cairnkv/archive/internal";
import type { ConnectOptions, Guide, StreamListener, Transport } from "@cairnkv/client/internal";
import { type Backend, CairnError, cancelled, throwIfCancelled } from "@cairnkv/contract";
import type { BackupSource, OpenOptions } from "@cairnkv/store";
import { showPath, toCairnError } from "@cairnkv/store/internal";
import { callHolder } from "@cairnkv/wal/internal";
import { otherVersion } from "./door.js";
import { errorIn, type Hello, LINK_VERSION, Link } from "./link.js";
import { Owner } from "./owner.js";
import { findStandby, Vigil } from "./standby.js";

/** Between two looks at a directory whose lock is changing hands. */
const PAUSE_MS = 10;
/** Between two looks at one whose holder does not share, or does not answer. */
const LONG_PAUSE_MS = 100;
const GREETING_MS = 500;
/** A holder that dies also hangs up without a greeting, but only once. */
const HANG_UPS_MAX = 3;
const BACKUP_SILENCE_MS = 60_000;

type Contact = { pid: number | undefined } & (
  | { answer: "greeting"; link: Link }
  | { answer: "hang-up" | "silence" }
);

/** Calls whoever has the directory's lock. Whoever gets a link must close it. */
async function contact(directory: string, waitMs: number = GREETING_MS): Promise<Contact | undefined> {
  const holder = await callHolder(directory).catch((error: unknown) => {
    throw toCairnError(error, `open the database in ${showPath(directory)}`);
  });
  if (holder?.socket === undefined) return holder && { pid: holder.pid, answer: "silence" };
  const { pid, socket } = holder;
  const link = new Link(socket);
  const [greeting, isLate] = await nextWithin(link, waitMs);
  if (greeting === undefined || Buffer.isBuffer(greeting)) {
    socket.destroy();
    return { pid, answer: isLate ? "silence" : "hang-up" };
  }
  if (greeting.version === LINK_VERSION) return { pid, answer: "greeting", link };
  socket.destroy();
  const { code, message } = otherVersion(greeting.version, LINK_VERSION);
  throw new CairnError(code, `Cannot use ${nameOf(pid, directory)}: ${message}.`);
}

/** Also says whether it gave up, which closes the link. Meanwhile the timer keeps the process alive. */
async function nextWithin(link: Link, waitMs: number): Promise<[Awaited<ReturnType<Link["next"]>>, boolean]> {
  let isLate = false;
  // After a stall of this process, what has arrived meanwhile is read first.
  const giveUp = (): void => {
    isLate = timer !== undefined;
    if (isLate) link.socket.destroy();
  };
  let timer: NodeJS.Timeout | undefined = setTimeout(() => setImmediate(giveUp), waitMs);
  const frame = await link.next();
  clearTimeout(timer);
  timer = undefined;
  return [frame, isLate];
}

function nameOf(pid: number | undefined, directory: string): string {
  return `${pid === undefined ? "the process" : `process ${pid}`} (the owner of ${showPath(directory)})`;
}

/** One handle's place at a directory: who owns that at present, which may be this handle itself. */
export class Seat {
  owner: Owner | undefined;
  /** Of the last holder that it met. */
  pid: number | undefined;
  readonly #directory: string;
  readonly #options: OpenOptions;
  /** The link that `find` was greeted on, for the session that follows. */
  #link: Link | undefined;
  /** Set while the holder does not share. */
  #lockout: { error: CairnError; times: number } | undefined;
  #finding: Promise<unknown> | undefined;
  #hasLeft = false;
  readonly #archiver: Archiver | undefined;
  /** The one try to open the store that may be under way. */
  #owning: Promise<void> | undefined;
  #vigil: Vigil | undefined;

  constructor(directory: string, options: OpenOptions, archiver?: Archiver) {
    this.#archiver = archiver;
    this.#directory = directory;
    this.#options = options;
  }

  /** Resolves once some process shares the directory, which is this one if `owner` is set. */
  async take({ connectTimeoutMs = 5000, signal }: ConnectOptions): Promise<void> {
    const until = performance.now() + connectTimeoutMs;
    const isWanted = (): boolean =>
      !signal?.aborted && performance.now() < until && (this.#lockout?.times ?? 0) < HANG_UPS_MAX;
    if (await this.#find(isWanted, true)) return;
    throwIfCancelled(signal);
    throw this.#explain(connectTimeoutMs);
  }

  async attach(options: ConnectOptions): Promise<Backend> {
    const { follow, toSettings } = await import("@cairnkv/client/internal");
    const { cairn } = await import("@cairnkv/protocol/internal");
    const settings = toSettings(options);
    const { history, requestIdTtlMs } = this.#options;
    const hello: Hello = {
      version: LINK_VERSION,
      wants: "session",
      history,
      requestIdTtlMs,
      token: settings.token,
      messageBytes: settings.maxMessageBytes,
    };
    const name = (): string => nameOf(this.pid, this.#directory);
    const guide: Guide = {
      addresses: () => [name()],
      objection: () => undefined,
      locate: async (isWanted) =>
        this.#link !== undefined || (await this.#find(isWanted, false)) ? name() : undefined,
      explain: (waitedMs) => this.#explain(waitedMs),
    };
    const transport: Transport = {
      open: (_name, replaces, listener) => {
        const link = this.#link as Link;
        this.#link = undefined;
        link.send({ ...hello, replaces });
        carry(link, listener, (bytes) => cairn.Answers.decode(bytes));
        return {
          write: (message, onSent) => link.send(message, onSent),
          close: () => void link.socket.destroy(),
        };
      },
    };
    if (this.#archiver !== undefined) await this.#standBy(this.#archiver);
    const backend = await follow(guide, transport, settings, options.signal);
    if (this.#archiver !== undefined) await this.#warnUnlessArchived(backend, this.#archiver);
    return backend;
  }

  async leave(): Promise<void> {
    this.#hasLeft = true;
    // It may be opening the store just now. Whoever asked for that hears of a failure.
    await this.#finding?.catch(() => {});
    this.#link?.socket.destroy();
    await this.#vigil?.stop();
    await this.owner?.close();
  }

  async #standBy(archiver: Archiver): Promise<void> {
    archiver.defer();
    this.#vigil = await Vigil.begin(this.#directory, {
      isOwner: () => this.owner !== undefined,
      takeOver: () => this.#own(false),
      warn: archiver.warn,
    });
  }

  async #warnUnlessArchived(backend: Backend, archiver: Archiver): Promise<void> {
    // A token with a prefix may not ask.
    const stats = await backend.stats(undefined).catch(() => undefined);
    if (stats === undefined || (stats.archive !== undefined && stats.archive.state !== "absent")) return;
    archiver.warn(
      `Nothing is archived at present, since ${nameOf(this.pid, this.#directory)} was given no archive. ` +
        "This process archives once that one has closed the database. Give every process the option.",
    );
  }

  #own(mayCreate: boolean): Promise<void> {
    // A directory that has vanished under a handle must not come back as an empty database.
    const options = mayCreate ? this.#options : { ...this.#options, create: false };
    this.#owning ??= Owner.open(this.#directory, options, this.#archiver)
      .then((owner) => {
        this.owner = owner;
      })
      .finally(() => {
        this.#owning = undefined;
      });
    return this.#owning;
  }

  /** Resolves with whether it has a link or, if that is enough, the directory. */
  #find(isWanted: () => boolean, isOwningEnough: boolean): Promise<boolean> {
    const finding = (async (): Promise<boolean> => {
      while (!this.#hasLeft && isWanted()) {
        const pauseMs = await this.#look(isOwningEnough);
        if (this.#link !== undefined || (isOwningEnough && this.owner !== undefined)) return true;
        await new Promise((resolve) => setTimeout(resolve, pauseMs));
      }
      return false;
    })();
    this.#finding = finding;
    return finding;
  }

  /** Resolves with how long to wait before another look. */
  async #look(mayCreate: boolean): Promise<number> {
    const wasOwner = this.owner !== undefined;
    const found = await contact(this.#directory);
    this.pid = found?.pid ?? this.pid;
    const lockout = this.#lockout;
    this.#lockout = undefined;
    if (found?.answer === "greeting") this.#link = found.link;
    if (found !== undefined && found.answer !== "hang-up") return LONG_PAUSE_MS;
    if (this.owner !== undefined && !wasOwner) return 0;
    if (this.owner !== undefined)
      throw (
        this.owner.store.engine.failure ??
        new CairnError("IO_FAILED", `The lock of ${showPath(this.#directory)} is gone.`)
      );
    const standby = this.#archiver === undefined ? await findStandby(this.#directory) : undefined;
    if (standby !== undefined) {
      this.pid = standby.pid;
      return PAUSE_MS;
    }
    try {
      await this.#own(mayCreate);
      return 0;
    } catch (error) {
      if (!(error instanceof CairnError)) throw error;
      // A directory that another process is just creating can look damaged.
      if (error.code !== "LOCKED" && !(await isShared(this.#directory))) throw error;
      if (found === undefined || error.code !== "LOCKED") return PAUSE_MS;
      this.#lockout = { error, times: (lockout?.times ?? 0) + 1 };
      return this.#lockout.times < HANG_UPS_MAX ? PAUSE_MS : LONG_PAUSE_MS;
    }
  }

  #explain(waitedMs: number): CairnError {
    const message = `There was no answer from ${nameOf(this.pid, this.#directory)} within ${waitedMs} ms.`;
    return (
      this.#lockout?.error ??
      new CairnError("TIMEOUT", `${message} Is it paused, or is its event loop blocked?`)
    );
  }
}

function carry(
  link: Link,
  listener: StreamListener,
  decode: (bytes: Buffer) => Parameters<StreamListener["onMessage"]>[0],
): void {
  const readAll = (): void => {
    for (let frame = link.read(); frame !== undefined; frame = link.read()) {
      if (Buffer.isBuffer(frame)) listener.onMessage(decode(frame));
      else listener.onEnd(errorIn(frame), frame.error?.refused);
    }
  };
  link.socket.on("readable", readAll);
  void link.closed.then(() => listener.onEnd(new CairnError("UNAVAILABLE", "it has gone")));
}

/** Whether a process has the directory open, and lets others attach. One that is busy or paused may yet do so. */
export async function isShared(directory: string): Promise<boolean> {
  const found = await contact(directory);
  if (found?.answer === "greeting") found.link.socket.destroy();
  return found !== undefined && found.answer !== "hang-up";
}

/** A backup from the directory's owner, or `undefined` if it has none that shares. */
export async function backupFromOwner(
  directory: string,
  {
    token,
    timeoutMs = BACKUP_SILENCE_MS,
    signal,
  }: { token?: string | undefined; timeoutMs?: number | undefined; signal?: AbortSignal | undefined },
): Promise<(BackupSource & { close(): void }) | undefined> {
  const found = await contact(directory, timeoutMs);
  const name = nameOf(found?.pid, directory);
  const silence = (): CairnError =>
    new CairnError("TIMEOUT", `There was no answer from ${name} within ${timeoutMs} ms.`);
  if (found?.answer === "silence") throw silence();
  if (found?.answer !== "greeting") return undefined;
  const { link } = found;
  const close = (): void => {
    signal?.removeEventListener("abort", close);
    link.socket.destroy();
  };
  signal?.addEventListener("abort", close);
  const next = async (): Promise<Buffer | { sizeBytes?: number }> => {
    const [frame, isLate] = await nextWithin(link, timeoutMs);
    const refusal = frame === undefined || Buffer.isBuffer(frame) ? undefined : errorIn(frame);
    if (frame !== undefined && refusal === undefined) return frame;
    close();
    if (signal?.aborted) throw cancelled(signal);
    throw (
      refusal ??
      (isLate
        ? silence()
        : new CairnError("UNAVAILABLE", `The backup was cut off, because ${name} has gone. Run it again.`))
    );
  };
  async function* chunks(): AsyncIterable<Uint8Array> {
    for (let frame = await next(); Buffer.isBuffer(frame); frame = await next()) yield frame;
  }
  link.send({ version: LINK_VERSION, wants: "backup", token });
  const start = await next();
  return { sizeBytes: Buffer.isBuffer(start) ? 0 : (start.sizeBytes ?? 0), chunks: chunks(), close };
}
