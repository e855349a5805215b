import type { Shape, TransactionScope } from "../api/database.js";
import type { TransactionOptions } from "../api/options.js";
import { CALL_RULES, checkOptions, flag, type Rules, text } from "../arguments/options.js";
import { checkRequestName } from "../arguments/writes.js";
import type { Backend, ReadSet } from "../backend.js";
import { CairnError, invalid, untilCancelled } from "../errors.js";
import type { Codec } from "../handles/codec.js";
import { collectionRange } from "../indexes/arguments.js";
import { LIMITS } from "../limits.js";
import { quote } from "../quote.js";
import { Attempt } from "./attempt.js";
import { TransactionScopeHandle } from "./handles.js";

const RULES: Rules = { readOnly: flag, requestId: text, fingerprint: text, ...CALL_RULES };

/** After this many conflicts a transaction queues for the writer's turn, where no other can beat it. */
const CONFLICTS_BEFORE_TURN = 2;
/** Plain writes never wait for the turn, so they can still beat it. It then backs off, and at last gives up. */
const ATTEMPTS_BEFORE_BACKOFF = 8;
const ATTEMPTS_MAX = 300;
const BACKOFF_MS_MAX = 200;
/** How many reads of the last attempt the turn protects. Each yielding commit is compared with them. */
const PROTECTED_KEYS_MAX = 1000;
const PROTECTED_RANGES_MAX = 16;

export async function runTransaction<S extends Shape, R>(
  backend: Backend,
  codec: Codec<S>,
  work: (tx: TransactionScope<S>) => R | Promise<R>,
  options: TransactionOptions | undefined,
): Promise<R> {
  const { readOnly = false, requestId, fingerprint, signal } = checkOptions("transaction", options, RULES);
  if (typeof work !== "function") throw invalid(`transaction needs a function, but got ${quote(work)}.`);
  if (fingerprint !== undefined && requestId === undefined) throw invalid("fingerprint needs a requestId.");
  if (readOnly && requestId !== undefined)
    throw invalid("A read-only transaction has no use for a requestId.");
  checkRequestName({ requestId, fingerprint });

  const keyspace = requestId === undefined ? undefined : codec.prefix;
  let protect: ReadSet | undefined;
  let conflicts = 0;
  for (let attempts = 1; ; attempts++) {
    const turn = protect && { waitMs: LIMITS.transactionMs, protect };
    const attempt = new Attempt(backend, { readOnly, turn, requestId, fingerprint, keyspace, signal });
    let committing = false;
    try {
      // Otherwise the function starts at once, and its first read travels with the opening.
      if (turn !== undefined || requestId !== undefined) {
        const { result } = await attempt.opened();
        if (result !== undefined) return parseResult(result);
      }
      const value = await untilCancelled(
        Promise.resolve(work(new TransactionScopeHandle(attempt, codec))),
        signal,
      );
      const result = requestId === undefined ? undefined : stringifyResult(value);
      committing = true;
      const commit = attempt.commit(
        { yields: turn === undefined, fingerprint, keyspace, result },
        { sync: true, requestId, signal },
      );
      const outcome = await codec.decodeErrors(commit);
      return outcome.result === undefined ? value : parseResult(outcome.result);
    } catch (error) {
      if (!(error instanceof CairnError)) throw error;
      // A conflict that the function itself throws belongs to some other call of its own.
      const stale = committing && error.code === "CONFLICT" && error.reason === "stale";
      // The code matters: a commit whose outcome was lost may have happened, and must not run again.
      const lost = error.code === "TRANSACTION_ENDED" && error.reason === "lost";
      if (!(stale || lost) || attempts === ATTEMPTS_MAX) throw error;
      if (stale && ++conflicts >= CONFLICTS_BEFORE_TURN) {
        const { keys, ranges: ofKeys, indexRanges = [] } = attempt.reads;
        // Any key of a collection can move into a range of its index.
        const ranges = [...indexRanges.map(({ prefix }) => collectionRange(prefix)), ...ofKeys];
        protect = { keys: keys.slice(0, PROTECTED_KEYS_MAX), ranges: ranges.slice(0, PROTECTED_RANGES_MAX) };
      }
    } finally {
      attempt.rollback();
    }
    if (attempts >= ATTEMPTS_BEFORE_BACKOFF) await backOff(attempts - ATTEMPTS_BEFORE_BACKOFF, signal);
  }
}

function backOff(round: number, signal: AbortSignal | undefined): Promise<void> {
  const delayMs = Math.random() * Math.min(2 ** round, BACKOFF_MS_MAX);
  return untilCancelled(new Promise((resolve) => setTimeout(resolve, delayMs)), signal);
}

function stringifyResult(value: unknown): string {
  try {
    return JSON.stringify(value) ?? "";
  } catch (cause) {
    throw invalid("With a requestId, a transaction must return something that JSON can hold.", { cause });
  }
}

function parseResult<R>(result: string): R {
  return result === "" ? (undefined as R) : JSON.parse(result);
}
