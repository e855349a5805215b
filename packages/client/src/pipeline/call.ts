import { CairnError } from "@cairnkv/contract";
import type { cairn } from "@cairnkv/protocol/internal";
import type { Moment } from "./clock.js";
import type { Handle } from "./handle.js";

/**
 * What may be done when a call's answer is lost. A `read` has no effect to repeat, and a `write` is
 * numbered, so both are sent again. A `once` cannot be. A `notice` has no answer.
 */
export type CallKind = "read" | "write" | "once" | "notice";

/** `resting`: refused for now, and waiting to be sent again. */
export type CallState = "queued" | "sent" | "resting" | "settled";

const ignore = (): void => {};

/** One request, from the caller's asking to its answer. */
export class Call {
  readonly kind: CallKind;
  readonly request: cairn.Request;
  /** Of its keys and values. */
  readonly bytes: number;
  signal: AbortSignal | undefined;
  /** What it needs open on the server. It fails when that is lost. */
  needs: Handle | undefined;
  /** What it opens on the server. */
  opens: Handle | undefined;
  /** Overrides `requestTimeoutMs`. */
  timeoutMs: number | undefined;
  /** How long the server itself may hold it back, which the timeout does not count. */
  extraMs = 0;
  /** It waits for a change or for the writer's turn, so it takes no room in the window. */
  waitsForOthers = false;
  /** No later write is sent until it has been answered. */
  holdsWrites = false;
  /** Its answer may be large, so it comes back through the pool. */
  bulky = false;
  /** Its place in the order means nothing, so it need not wait behind a queue of writes. */
  unordered = false;
  /** Nobody awaits it, so it holds up neither `close` nor the process. */
  internal = false;
  /** It fails with its connection. An internal call brings no new one, and would wait for that for ever. */
  perishable = false;

  // The rest is the pipeline's.
  /** Rises in the order issued. */
  id = 0;
  state: CallState = "queued";
  since: Moment | undefined;
  retries = 0;
  /** An attempt may have been logged. From then on only a committed outcome is a definite answer. */
  mayHaveRun = false;
  /** The server has given a write its final answer. */
  decided = false;
  /** The registration that a write's number belongs to. */
  client: string | undefined;
  /** The connection's `messagesAnswered` when it was sent. */
  answeredBefore = 0;
  parts: cairn.Answer[] | undefined;
  /** An answer from a primary that was being left. It counts only if the call cannot go to the next one. */
  withheld: cairn.Answer | undefined;
  refusal: CairnError | undefined;
  resolve: (answer: cairn.Answer) => void = ignore;
  reject: (error: CairnError) => void = ignore;

  constructor(kind: CallKind, request: cairn.Request, bytes = 0, signal?: AbortSignal) {
    this.kind = kind;
    this.request = request;
    this.bytes = bytes;
    this.signal = signal;
  }

  get writes(): boolean {
    return this.kind === "write" || this.kind === "once";
  }

  /** The last answer, with the entries or changes of its earlier parts in front of its own. */
  joined(last: cairn.Answer): cairn.Answer {
    if (this.parts === undefined) return last;
    const all = [...this.parts, last];
    if (last.page !== undefined) last.page.entries = all.flatMap((part) => part.page?.entries ?? []);
    if (last.changes !== undefined) last.changes.changes = all.flatMap((part) => part.changes?.changes ?? []);
    return last;
  }

  /** What the caller is told when the call ends for a reason other than its own committed outcome. */
  uncertain(cause: CairnError): CairnError {
    if (!this.mayHaveRun || cause.code === "OUTCOME_UNKNOWN") return cause;
    const advice =
      this.kind === "once" ? "Repeat it." : "Repeat it with the same requestId, or read to find out.";
    return new CairnError(
      "OUTCOME_UNKNOWN",
      `The write may or may not have happened. ${cause.message} ${advice}`,
      { cause },
    );
  }
}

/** Refusals that every attempt of a numbered write gets alike, so that they settle a resend too. */
export function isFinal({ code }: CairnError): boolean {
  return (
    code === "CONFLICT" ||
    code === "REQUEST_ID_REUSED" ||
    code === "TRANSACTION_ENDED" ||
    code === "INVALID_ARGUMENT" ||
    code === "TOO_LARGE"
  );
}

/** The node is not the primary, or has stopped being it. */
export function isRedirect({ code, reason }: cairn.Error): boolean {
  return code === "NOT_PRIMARY" || reason === "deposed";
}

export function isTransient({ code }: CairnError): boolean {
  return code === "UNAVAILABLE" || code === "OVERLOADED";
}

/** Whether another node might answer the same read. */
export function isNodeFault({ code }: CairnError): boolean {
  return (
    code !== "CANCELLED" && code !== "INVALID_ARGUMENT" && code !== "TOO_LARGE" && code !== "REVISION_GONE"
  );
}
