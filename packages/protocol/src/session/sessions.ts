/**
 * The serving end of `cairn.v1`, over any stream. A client sends its requests on one stream, and a `Session`
 * starts them in that order and sends each answer when it is ready. `Intake` decodes the requests, `Operations`
 * turns each into a call of the engine, `Handles` keeps the views and cursors that they open, and an `Outlet` packs
 * the answers. A lane is a further stream that only carries answers, so that large ones do not delay small ones.
 */
import { CairnError } from "@cairnkv/contract";
import { SWEEP_INTERVAL_MS } from "./handles.js";
import type { AnswerStream, Guest, SessionEngine, SessionHost, SessionStream } from "./ports.js";
import { Session } from "./session.js";

/** The open sessions of one node. */
export class Sessions {
  readonly #host: SessionHost;
  readonly #open = new Map<string, Session>();
  readonly #sweeper = setInterval(() => {
    for (const session of this.#open.values()) session.closeIdleHandles();
  }, SWEEP_INTERVAL_MS).unref();
  #closing: Promise<unknown> | undefined;

  constructor(host: SessionHost) {
    this.#host = host;
  }

  serve(stream: SessionStream, guest: Guest): void {
    // Its connection may look alive from here for a while yet, and hold views or the writer's turn.
    const replaced = this.#find(guest.replaces ?? "", guest.engine);
    replaced?.end(new CairnError("UNAVAILABLE", "The client has replaced this session."));
    if (this.#closing !== undefined) {
      stream.end(stopping());
      return;
    }
    const session: Session = new Session(stream, this.#host, guest, () => this.#open.delete(session.name));
    this.#open.set(session.name, session);
  }

  serveLane(stream: AnswerStream, name: string, engine: SessionEngine): void {
    const session = this.#find(name, engine);
    if (session === undefined) stream.end(new CairnError("UNAVAILABLE", "This node has no such session."));
    else session.addLane(stream);
  }

  /** Stops taking operations, answers the writes in flight, and ends the streams. */
  async close(): Promise<void> {
    clearInterval(this.#sweeper);
    this.#closing ??= Promise.all(Array.from(this.#open.values(), (session) => session.drain(stopping())));
    await this.#closing;
  }

  /** To any other caller a session does not exist, even if its name has leaked. */
  #find(name: string, engine: SessionEngine): Session | undefined {
    const session = this.#open.get(name);
    return session?.guest.engine === engine ? session : undefined;
  }
}

function stopping(): CairnError {
  return new CairnError("UNAVAILABLE", "The server is stopping.");
}
