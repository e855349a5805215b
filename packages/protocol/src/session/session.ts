/**
 * A session serves one client over one stream. `intake.ts` reads its requests within bounds, `operations.ts`
 * makes each a call of the store, `handles.ts` keeps its open scans, views and watches, and `outlet.ts` sends
 * the answers. It knows nothing of gRPC: `ports.ts` says what it needs.
 */
import { randomBytes } from "node:crypto";
import { CairnError } from "@cairnkv/contract";
import { errorToWire } from "../errors.js";
import type * as cairn from "../generated/cairn/v1/cairn.js";
import { TRANSPORT } from "../transport.js";
import { briefNodeInfo, SMALL_ANSWER_BYTES, sendInParts } from "./answers.js";
import { Handles } from "./handles.js";
import { Intake } from "./intake.js";
import { Operations, type SendPart } from "./operations.js";
import { Outlet } from "./outlet.js";
import type { AnswerStream, Guest, SessionHost, SessionStream } from "./ports.js";

const MIB = 1024 * 1024;
/** Past any of these the session stops reading, which slows its client down and refuses nothing. */
const UNANSWERED_MAX = 16_384;
const UNANSWERED_BYTES_MAX = 64 * MIB;
/** A key of a few bytes gets an entry that takes hundreds on the heap. */
const UNANSWERED_KEYS_MAX = 65_536;
const UNSENT_BYTES_MAX = 8 * MIB;
/** A read's size is known only once it is done, so only a few start before the bounds are looked at again. */
const READS_AT_ONCE = 16;
/**
 * After this many requests, or half of a larger message, the session lets their answers or their fsync begin.
 * The client and the disk then work while the server does, instead of each waiting for the other.
 */
const BURST_MIN = 128;
/** Answers are packed up to this size, so that the client can start on them while more are on the way. */
const PACKED_BYTES = MIB;
const SIGN_OF_LIFE_MS = 100;
const DRAIN_MS = 5000;
const FAREWELL_MS = 1000;

/** One stream with its lanes: starts requests in order, within bounds, and routes answers. */
export class Session {
  readonly name = randomBytes(16).toString("base64url");
  readonly guest: Guest;
  readonly #host: SessionHost;
  readonly #messageBytes: number;
  readonly #packedBytes: number;
  readonly #onEnd: () => void;
  readonly #intake: Intake;
  readonly #handles = new Handles();
  readonly #operations: Operations;
  readonly #outlets: Outlet[] = [];
  readonly #waitingForRoom: (() => void)[] = [];
  #state: "open" | "draining" | "ended" = "open";
  #paused = false;
  #running = 0;
  /** Leaves out waits for a change or for the writer's turn: what ends those may be further on in the stream. */
  #unanswered = 0;
  #unansweredBytes = 0;
  #unansweredKeys = 0;
  #writes = 0;
  #onWritesDone: (() => void) | undefined;
  /** The requests started since the stream was last empty, or the session last gave way. */
  #burst = 0;
  #givingWay = false;
  #reads = { running: 0, waitedFor: false };

  constructor(stream: SessionStream, host: SessionHost, guest: Guest, onEnd: () => void) {
    this.guest = guest;
    this.#host = host;
    this.#messageBytes = guest.messageBytes ?? TRANSPORT.messageBytes;
    this.#packedBytes = Math.min(this.#messageBytes, PACKED_BYTES);
    this.#onEnd = onEnd;
    this.#intake = new Intake(stream, guest.pending);
    this.#operations = new Operations(guest.engine, host, this.#handles, this.#sendPart);
    this.addLane(stream);
    stream.onReadable(this.#pump);
    guest.ended?.addEventListener("abort", this.#onAccessEnd);
  }

  addLane(stream: AnswerStream): void {
    const lane = this.#outlets.length;
    if (lane > TRANSPORT.lanes) {
      stream.end(new CairnError("OVERLOADED", `A session has at most ${TRANSPORT.lanes} lanes.`));
      return;
    }
    const host = this.#host;
    const welcome = {
      session: this.name,
      lane,
      node: lane === 0 ? briefNodeInfo(host.nodeInfo()) : undefined,
    };
    this.#outlets.push(new Outlet(stream, welcome, this.#packedBytes, this.#resume, host, this.guest.unsent));
    stream.onClose(() => this.end(new CairnError("UNAVAILABLE", "A lane of the session broke.")));
  }

  closeIdleHandles(): void {
    this.#handles.closeIdle();
  }

  /** Takes no more requests, answers the writes in flight, and ends with this reason. */
  async drain(reason: CairnError): Promise<void> {
    if (this.#state !== "open") return;
    this.#state = "draining";
    this.#handles.cancelJobs();
    if (this.#writes > 0) await within(DRAIN_MS, new Promise((resolve) => (this.#onWritesDone = resolve)));
    if (this.#state === "draining" && this.#writes === 0) this.#outlets[0].sayGoodbye();
    this.end(reason);
    await within(FAREWELL_MS, this.#outlets[0].finished);
  }

  end(error?: CairnError): void {
    if (this.#state === "ended") return;
    this.#state = "ended";
    this.guest.ended?.removeEventListener("abort", this.#onAccessEnd);
    this.#handles.closeAll();
    this.#resume();
    // Only the pipeline says why, so that a lane's end cannot overtake the pipeline's last answers as a failure.
    for (const [lane, outlet] of this.#outlets.entries()) outlet.end(lane === 0 ? error : undefined);
    this.#onEnd();
  }

  readonly #onAccessEnd = (): void => void this.drain(this.guest.ended?.reason);

  readonly #sendPart: SendPart = async ({ id, lane }, page) => {
    const outlet = this.#outlets[lane] ?? this.#outlets[0];
    if (id === 0 || this.#state !== "open") return false;
    if (!sendInParts({ id, more: true, page }, outlet, this.#packedBytes, this.#messageBytes)) return false;
    while (this.#state === "open" && outlet.unsentBytes >= PACKED_BYTES) {
      await new Promise<void>((resolve) => this.#waitingForRoom.push(resolve));
    }
    return this.#state === "open";
  };

  readonly #resume = (): void => {
    if (this.#waitingForRoom.length > 0) for (const wake of this.#waitingForRoom.splice(0)) wake();
    if (this.#paused) this.#pump();
  };

  readonly #pump = (): void => {
    while (this.#state === "open") {
      this.#paused = this.#isFull();
      if (this.#paused) return;
      let request: cairn.Request | undefined;
      try {
        request = this.#intake.next();
      } catch (error) {
        this.end(this.#explain(error, false));
      }
      if (request === undefined) {
        this.#burst = 0;
        break;
      }
      this.#start(request);
      if (++this.#burst >= Math.max(BURST_MIN, this.#intake.message.requests.length / 2)) this.#giveWay();
    }
    if (this.#state === "open" && this.#running === 0 && this.#intake.ended) this.end();
  };

  #giveWay(): void {
    this.#burst = 0;
    this.#givingWay = true;
    // One turn packs the answers, and the socket takes them in the next.
    setImmediate(() =>
      setImmediate(() => {
        this.#givingWay = false;
        this.#resume();
      }),
    );
  }

  #isFull(): boolean {
    if (this.#givingWay) return true;
    let unsentBytes = 0;
    for (const outlet of this.#outlets) unsentBytes += outlet.unsentBytes;
    if (unsentBytes >= UNSENT_BYTES_MAX) return true;
    if (this.#unanswered >= UNANSWERED_MAX || this.#unansweredBytes >= UNANSWERED_BYTES_MAX) return true;
    if (this.#unansweredKeys >= UNANSWERED_KEYS_MAX) return true;
    // The end of its own write is what wakes it, so a session with none is never held back for others.
    if (this.#writes > 0 && this.guest.pending?.isHalfFull) return true;
    if (this.#reads.running < READS_AT_ONCE) return false;
    if (!this.#reads.waitedFor) {
      this.#reads.waitedFor = true;
      // Reads that outlast the turn are waiting for a view, and must not hold up the writes behind them.
      setImmediate(() => {
        this.#reads = { running: 0, waitedFor: false };
        this.#resume();
      });
    }
    return true;
  }

  #start(request: cairn.Request): void {
    const { id } = request;
    const outlet = this.#outlets[request.lane] ?? this.#outlets[0];
    const writes = request.write !== undefined || request.deleteRange !== undefined;
    const { arrivedAt } = this.#intake;
    const timing = this.#host.time?.(request, arrivedAt);
    let work: Promise<cairn.Answer | undefined>;
    try {
      work = this.#operations.start(request, this.#intake.message);
    } catch (error) {
      work = Promise.reject(error);
    }
    const waits = this.#operations.waitsForOthers(request);
    const bytes = waits ? 0 : this.#intake.requestBytes;
    if (waits) this.guest.pending?.add(-this.#intake.requestBytes);
    const keys = this.#operations.keysAsked(request);
    const reads = this.#reads;
    const weight = waits ? 0 : readWeight(request);
    const beat = isLong(request)
      ? setInterval(() => this.#sendSignOfLife(id, outlet), SIGN_OF_LIFE_MS).unref()
      : undefined;
    this.#running++;
    if (!waits) this.#unanswered++;
    if (writes) this.#writes++;
    this.#unansweredBytes += bytes;
    this.#unansweredKeys += keys;
    reads.running += weight;

    const finish = (answer: cairn.Answer | undefined): void => {
      timing?.end(answer?.error?.code);
      this.guest.onAnswer?.(request, answer, arrivedAt);
      if (beat !== undefined) clearInterval(beat);
      this.#running--;
      if (!waits) this.#unanswered--;
      this.#unansweredBytes -= bytes;
      this.#unansweredKeys -= keys;
      this.guest.pending?.add(-bytes);
      reads.running -= weight;
      if (answer !== undefined && id !== 0 && this.#state !== "ended") {
        const whole = sendInParts(answer, outlet, this.#packedBytes, this.#messageBytes);
        // The cursor has moved past the page, so another pull would skip it.
        if (!whole && (request.scan ?? request.next)) this.#handles.release(request.next?.cursor ?? id);
      }
      if (writes && --this.#writes === 0) this.#onWritesDone?.();
      if (this.#paused || (this.#running === 0 && this.#intake.ended)) this.#pump();
    };
    work.then(finish, (error: unknown) => {
      // What the drain itself cancelled is for the client to send again.
      if (this.#state !== "open" && !writes) finish(undefined);
      else finish({ id, more: false, error: errorToWire(this.#explain(error, writes)) });
    });
  }

  #sendSignOfLife(id: number, outlet: Outlet): void {
    if (id !== 0 && outlet.unsentBytes < UNSENT_BYTES_MAX)
      outlet.push({ id, more: true }, SMALL_ANSWER_BYTES);
  }

  /** Tells a client that an election is the cause, so that it looks for the primary and uses no retry. */
  #blameRole(error: CairnError): CairnError {
    if (error.code !== "UNAVAILABLE" || error.reason !== undefined) return error;
    if (!this.#host.isElectionAtFault?.(error)) return error;
    return new CairnError(error.code, error.message, { reason: "deposed" });
  }

  #explain(error: unknown, writes: boolean): CairnError {
    if (error instanceof CairnError) {
      // To a client, CLOSED means that it closed something itself.
      return error.code === "CLOSED" ? new CairnError("UNAVAILABLE", error.message) : this.#blameRole(error);
    }
    this.#host.onBug(error);
    return new CairnError(writes ? "OUTCOME_UNKNOWN" : "UNAVAILABLE", "The server failed. Its log says why.");
  }
}

function readWeight(request: cairn.Request): number {
  if (request.get !== undefined || request.scan !== undefined || request.next !== undefined) return 1;
  return request.getMany !== undefined || request.history !== undefined ? READS_AT_ONCE / 2 : 0;
}

/** These take as long as the data is large, so the client hears that they are still under way. */
function isLong({ deleteRange, compact, openIndex, dropIndex, scan, next }: cairn.Request): boolean {
  return (
    (deleteRange ?? compact ?? openIndex ?? dropIndex) !== undefined ||
    scan?.count === true ||
    next?.count === true
  );
}

function within(limitMs: number, work: Promise<void>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, limitMs);
    void work.then(() => {
      clearTimeout(timer);
      resolve();
    });
  });
}
