/** The callers that wait on a node. Each leaves with its result, its deadline, its signal or the node's end. */
import type { Clock } from "../api.js";
import { ReplicationError } from "../errors.js";
import { deferred, ignore, onAbort } from "../waiting.js";
import type { CallOptions } from "./api.js";

const CALLS_MAX = 100_000;

export class Call<Result> {
  ended = false;
  /** Its command has left this node, so whatever interrupts it cannot say that nothing was applied. */
  inDoubt = false;
  onEnd: () => void = ignore;
  readonly #result = deferred<Result>();

  constructor(private readonly release: () => void) {}

  get promise(): Promise<Result> {
    return this.#result.promise;
  }

  resolve(result: Result): void {
    this.#result.resolve(result);
    this.#end();
  }

  interrupt(cause: ReplicationError): void {
    if (this.ended) return;
    const message = `The command may have been applied, or may yet be. ${cause.message}`;
    this.#result.reject(this.inDoubt ? new ReplicationError("OUTCOME_UNKNOWN", message, { cause }) : cause);
    this.#end();
  }

  #end(): void {
    if (this.ended) return;
    this.ended = true;
    this.release();
    this.onEnd();
  }
}

type Interruptible = Pick<Call<never>, "interrupt">;

export class Calls {
  readonly #waiting = new Set<Interruptible>();
  /** One listener for each signal, since Node warns of a leak when many calls that share one each add their own. */
  readonly #bySignal = new Map<AbortSignal, { readonly calls: Set<Interruptible>; unlisten(): void }>();
  #stopped: ReplicationError | undefined;

  constructor(
    private readonly settings: { readonly clock: Clock; readonly timeoutMs: number },
    /** Why calls are slow at present, if that is known. */
    private readonly hindrance: () => Error | undefined,
  ) {}

  open<Result>({ signal, timeoutMs = this.settings.timeoutMs }: CallOptions): Call<Result> {
    if (this.#stopped) throw this.#stopped;
    if (signal?.aborted) throw cancelled(signal);
    if (this.#waiting.size >= CALLS_MAX)
      throw new ReplicationError(
        "OVERLOADED",
        `${CALLS_MAX} calls are waiting. Let some of them finish first.`,
      );
    const timer = this.settings.clock.setTimer(() => {
      const cause = this.hindrance();
      const message = `The cluster did not answer within ${timeoutMs} ms. ${cause?.message ?? ""}`.trim();
      call.interrupt(new ReplicationError("UNAVAILABLE", message, { cause }));
    }, timeoutMs);
    const call: Call<Result> = new Call(() => {
      timer.cancel();
      this.#waiting.delete(call);
      if (signal) this.#unwatch(signal, call);
    });
    this.#waiting.add(call);
    if (signal) this.#watch(signal, call);
    return call;
  }

  /** Later calls get the same error. */
  stop(error: ReplicationError): void {
    this.#stopped ??= error;
    for (const call of this.#waiting) call.interrupt(error);
  }

  #watch(signal: AbortSignal, call: Interruptible): void {
    const watched = this.#bySignal.get(signal);
    if (watched) return void watched.calls.add(call);
    const calls = new Set([call]);
    const unlisten = onAbort(signal, () => {
      for (const each of calls) each.interrupt(cancelled(signal));
    });
    this.#bySignal.set(signal, { calls, unlisten });
  }

  #unwatch(signal: AbortSignal, call: Interruptible): void {
    const watched = this.#bySignal.get(signal);
    watched?.calls.delete(call);
    if (watched?.calls.size !== 0) return;
    watched.unlisten();
    this.#bySignal.delete(signal);
  }
}

function cancelled({ reason: cause }: AbortSignal): ReplicationError {
  return new ReplicationError("CANCELLED", "The call was cancelled.", { cause });
}
