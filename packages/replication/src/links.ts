import { asReplicationError, closedError, quote } from "./errors.js";
import type { Settings } from "./settings.js";
import type { Connection } from "./transport.js";
import { timedOut, until } from "./waiting.js";

/** The first call also sets up the connection, which must get the chance to finish. */
export const CONNECT_MS_MIN = 5000;
const LINKS_MAX = 128;

interface Link {
  readonly connection: Connection;
  heardAt: number;
}

/** Lasting connections for votes, announcements and probes, so that an election need not wait for one. */
export class Links {
  private readonly links = new Map<string, Link>();
  private closed = false;

  constructor(private readonly settings: Pick<Settings, "transport" | "clock" | "heartbeatTimeoutMs">) {}

  async call<T>(
    address: string,
    ask: (connection: Connection, signal: AbortSignal) => Promise<T>,
    timeoutMs = this.settings.heartbeatTimeoutMs,
  ): Promise<T> {
    if (this.closed) throw closedError();
    const { clock } = this.settings;
    const link = this.links.get(address) ?? this.dial(address);
    const late = new AbortController();
    const timer = clock.setTimer(
      () => late.abort(timedOut(`${quote(address)} did not answer`, timeoutMs)),
      timeoutMs,
    );
    try {
      const answer = await until(ask(link.connection, late.signal), late.signal);
      link.heardAt = clock.monotonicNow();
      return answer;
    } catch (error) {
      if (!late.signal.aborted || clock.monotonicNow() - link.heardAt >= CONNECT_MS_MIN)
        this.drop(address, link);
      throw asReplicationError(late.signal.reason ?? error);
    } finally {
      timer.cancel();
    }
  }

  close(): void {
    this.closed = true;
    for (const [address, link] of this.links) this.drop(address, link);
  }

  private dial(address: string): Link {
    const [oldest] = this.links;
    if (this.links.size >= LINKS_MAX) this.drop(...oldest);
    const link = {
      connection: this.settings.transport.dial(address),
      heardAt: this.settings.clock.monotonicNow(),
    };
    this.links.set(address, link);
    return link;
  }

  private drop(address: string, link: Link): void {
    if (this.links.get(address) === link) this.links.delete(address);
    link.connection.close();
  }
}
