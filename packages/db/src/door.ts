/**
 * The owner's side of sharing. A `Door` is given each connection to the directory's lock, and serves it the same
 * session that a server's gRPC port does. Guests who come while the store is opening or closing are kept waiting,
 * so that they learn at once when the lock is free.
 */
import type { Socket } from "node:net";
import { CairnError, quote } from "@cairnkv/contract";
import type { Guest, SessionHost, SessionStream, Sessions } from "@cairnkv/protocol/internal";
import type { Engine } from "@cairnkv/store";
import { toCairnError } from "@cairnkv/store/internal";
import { type Hello, LINK_VERSION, Link } from "./link.js";

type Protocol = typeof import("@cairnkv/protocol/internal");

const GUESTS_MAX = 4096;
const CHUNK_BYTES_MAX = 1024 * 1024;
/** A backup keeps its tables on disk, so a guest that stops reading one is cut off. */
const BACKUP_STALL_MS = 60_000;

/** What is behind a door. */
export interface Service {
  readonly engine: Engine;
  readonly host: SessionHost;
  /** Throws if the guest may not have what it wants. */
  admit(hello: Hello): Guest | Promise<Guest>;
}

export class Door {
  readonly #links = new Set<Link>();
  readonly #backups = new Set<Link>();
  /** Each goes on with a guest who has said hello. */
  readonly #waiting = new Map<Link, () => void>();
  #service: Service | undefined;
  /** Made for the first guest, so that a process with none loads no more than the store. */
  #sessions: Sessions | undefined;
  #isShut = false;

  get hasGuests(): boolean {
    return this.#sessions !== undefined && this.#links.size > 0;
  }

  readonly accept = (socket: Socket): void => {
    if (this.#isShut) {
      socket.destroy();
      return;
    }
    const link = new Link(socket);
    this.#links.add(link);
    void link.closed.then(() => {
      for (const all of [this.#links, this.#backups, this.#waiting]) all.delete(link);
    });
    link.send({ version: LINK_VERSION });
    void link.next().then((hello) => {
      if (hello === undefined || Buffer.isBuffer(hello)) socket.destroy();
      else this.#welcome(link, hello as Hello);
    });
  };

  open(service: Service): void {
    if (this.#isShut) return;
    this.#service = service;
    const waiting = [...this.#waiting.values()];
    this.#waiting.clear();
    for (const goOn of waiting) goOn();
  }

  /** Answers the guests' writes in flight and says goodbye. Until the next `open`, those who return wait. */
  async drain(): Promise<void> {
    const sessions = this.#sessions;
    [this.#service, this.#sessions] = [undefined, undefined];
    for (const link of this.#backups) link.socket.destroy();
    await sessions?.close();
  }

  /** Call it once the lock is free. */
  shut(): void {
    this.#isShut = true;
    for (const link of this.#links) link.socket.destroy();
  }

  #welcome(link: Link, hello: Hello): void {
    const service = this.#service;
    if (service === undefined) {
      this.#waiting.set(link, () => this.#welcome(link, hello));
      return;
    }
    this.#serve(link, hello, service).catch((cause: unknown) => {
      const error = toCairnError(cause, "serve another process");
      link.end(error, error.code !== "UNAVAILABLE" && error.code !== "CLOSED");
    });
  }

  async #serve(link: Link, hello: Hello, service: Service): Promise<void> {
    if (this.#links.size > GUESTS_MAX)
      throw new CairnError("OVERLOADED", `It has its limit of ${GUESTS_MAX} attached handles`);
    checkAgreement(hello, service.engine);
    const [guest, protocol] = await Promise.all([service.admit(hello), import("@cairnkv/protocol/internal")]);
    if (link.socket.destroyed) return;
    if (this.#service !== service) return this.#welcome(link, hello);
    if (hello.wants === "backup") return this.#sendBackup(link, service.engine);
    this.#sessions ??= new protocol.Sessions(service.host);
    const { replaces, messageBytes } = hello;
    this.#sessions.serve(sessionStream(link, protocol), { ...guest, replaces, messageBytes });
  }

  async #sendBackup(link: Link, engine: Engine): Promise<void> {
    this.#backups.add(link);
    const source = await engine.openBackup();
    try {
      link.socket.setTimeout(BACKUP_STALL_MS, () => link.socket.destroy());
      link.send({ sizeBytes: source.sizeBytes });
      for await (const chunk of source.chunks) {
        for (let at = 0; at < chunk.length; at += CHUNK_BYTES_MAX) {
          if (link.socket.destroyed) return;
          await new Promise<void>((sent) => link.send(chunk.subarray(at, at + CHUNK_BYTES_MAX), sent));
        }
      }
      link.end();
    } finally {
      await source.close();
    }
  }
}

function checkAgreement(hello: Hello, { settings }: Engine): void {
  if (hello.version !== LINK_VERSION) throw otherVersion(LINK_VERSION, hello.version);
  for (const name of ["history", "requestIdTtlMs"] as const) {
    if (hello[name] === undefined || hello[name] === settings[name]) continue;
    const message = `It has the database open with ${name} ${quote(settings[name])}, and this process asks for ${quote(hello[name])}`;
    throw new CairnError(
      "INVALID_ARGUMENT",
      `${message}. Give every process the same, or close them all first`,
    );
  }
}

export function otherVersion(owners: unknown, guests: unknown): CairnError {
  const message = `It shares by version ${quote(owners)} of the link, and this process by ${quote(guests)}`;
  return new CairnError("UNSUPPORTED_FORMAT", `${message}. Give every process the same release of Cairn`);
}

function sessionStream(link: Link, { cairn }: Protocol): SessionStream {
  const { socket } = link;
  return {
    write(message, onSent) {
      if (socket.writable) link.send(cairn.Answers.encode(message).toBuffer(), onSent);
    },
    end: (error) => link.end(error),
    onClose(listener) {
      socket.once("finish", listener);
      void link.closed.then(listener);
    },
    read() {
      const frame = link.read();
      if (frame === undefined || Buffer.isBuffer(frame)) return frame;
      socket.destroy();
      return undefined;
    },
    // A guest never ends only its own side.
    exhausted: false,
    onReadable(listener) {
      socket.on("readable", listener);
    },
  };
}
