import { Agent, type IncomingMessage, request as plainRequest, type RequestOptions } from "node:http";
import { Agent as SecureAgent, request as secureRequest } from "node:https";
import type { LookupFunction, Socket } from "node:net";
import type { ConnectionOptions } from "node:tls";
import { CairnError } from "@cairnkv/contract";
import { resolveHost } from "@cairnkv/protocol";
import { SMALL_BYTES } from "../limits/settings.js";
import { parseAddress } from "../network/address.js";
import type { Settings } from "../options.js";

export interface RelayedRequest {
  method: string;
  path: string;
  headers: Record<string, string>;
  body: Buffer | undefined;
}

export interface RelayedAnswer {
  status: number;
  headers: IncomingMessage["headers"];
  body: string;
  /** The members of that body which matter on the way back. */
  members: { status: "ok" | "error"; message?: string; id?: number; current_revision?: number };
}

const CONNECT_MS = 5000;
/** A primary answers a write as soon as it has it, so one that is silent for this long has hung. */
const SILENCE_MS = 20_000;
/** A request on a connection that the primary is just closing has an unknown outcome, so this side closes first. */
const POOL = { keepAlive: true, timeout: 5000, maxSockets: 256 };

/** Carries writes to another node's HTTP port, and knows whether one that failed can have arrived. */
export class Relay {
  readonly #settings: Settings;
  readonly #agent: Agent;
  readonly #connected = new WeakSet<Socket>();

  constructor(settings: Settings) {
    this.#settings = settings;
    this.#agent =
      settings.tls === undefined ? new Agent(POOL) : new SecureAgent({ ...POOL, maxCachedSessions: 0 });
  }

  /** Rejects with `UNAVAILABLE` if no byte of the request was sent, and otherwise with `OUTCOME_UNKNOWN`. */
  send(address: string, { body, ...head }: RelayedRequest, signal: AbortSignal): Promise<RelayedAnswer> {
    const { tls, limits } = this.#settings;
    const options: RequestOptions & ConnectionOptions = {
      ...head,
      ...parseAddress("primary's HTTP", address),
      agent: this.#agent,
      lookup: this.#lookup,
      timeout: SILENCE_MS,
      signal,
      // Spelt out, so that NODE_TLS_REJECT_UNAUTHORIZED cannot switch it off.
      ...(tls && { secureContext: tls.context, rejectUnauthorized: true }),
    };
    const request = (tls === undefined ? plainRequest : secureRequest)(options);
    let sent = false;
    let timer: NodeJS.Timeout;
    return new Promise<RelayedAnswer>((resolve, reject) => {
      const giveUp = (): void => reject(new Error("no answer came in time"));
      const transmit = (socket: Socket): void => {
        this.#connected.add(socket);
        if (request.destroyed) return;
        clearTimeout(timer);
        timer = setTimeout(giveUp, limits.requestTimeoutMs);
        sent = true;
        request.end(body);
      };
      timer = setTimeout(giveUp, CONNECT_MS);
      request.on("error", reject).on("timeout", giveUp);
      request.on("response", (response) => readAnswer(response).then(resolve, reject));
      request.on("socket", (socket) => {
        if (this.#connected.has(socket)) transmit(socket);
        else socket.once(tls === undefined ? "connect" : "secureConnect", () => transmit(socket));
      });
    })
      .catch((cause: NodeJS.ErrnoException) => {
        request.destroy();
        const reason = cause.code ?? cause.message;
        if (!sent) throw new CairnError("UNAVAILABLE", `Cannot reach the primary at ${address} (${reason}).`);
        const advice = "Repeat it with the same Idempotency-Key, or read to find out.";
        const message = `The write went to the primary at ${address}, and may have happened (${reason}). ${advice}`;
        throw new CairnError("OUTCOME_UNKNOWN", message);
      })
      .finally(() => clearTimeout(timer));
  }

  readonly #lookup: LookupFunction = (host, { all }, done) => {
    resolveHost(host, { checksIdentity: this.#settings.tls !== undefined }).then(
      (found) => (all ? done(null, found) : done(null, found[0].address, found[0].family)),
      (error) => done(error, ""),
    );
  };
}

/** Only a node's own answer says what became of the write. A proxy's error page does not. */
async function readAnswer(response: IncomingMessage): Promise<RelayedAnswer> {
  const foreign = (): Error => new Error("the answer is not a node's");
  let body = "";
  for await (const text of response.setEncoding("utf8")) {
    body += text;
    // The longest quotes a key of 4,096 bytes three times, with each byte escaped.
    if (body.length > 2 * SMALL_BYTES) throw foreign();
  }
  let members: RelayedAnswer["members"] | null;
  try {
    members = JSON.parse(body);
  } catch {
    throw foreign();
  }
  if (members?.status !== "ok" && members?.status !== "error") throw foreign();
  return { status: response.statusCode ?? 500, headers: response.headers, body, members };
}
