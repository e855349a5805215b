import { ReplicationError, type ReplicationService } from "@cairnkv/replication";
import type { Process } from "../world/process.js";
import type { Endpoint, Network } from "./network.js";
import { Wire } from "./wire.js";

const CANCELLED = new ReplicationError("CANCELLED", "The call was cancelled.");
const LOST = new ReplicationError("UNAVAILABLE", "The connection was refused or lost.");

/** The two ends of one call. Each learns that the other has gone only through the network. */
export class Call {
  readonly toService: Wire;
  readonly toCaller: Wire;
  /** Set once the request has found a listener. */
  endpoint: Endpoint | undefined;
  callerDone = false;
  /** Tells the caller that the call has failed. */
  onFailed: (error: ReplicationError) => void = () => {};
  /** Tells the service's side that the call is over. */
  onServiceDone: (error: ReplicationError) => void = () => {};
  #controller: AbortController | undefined;
  #serviceDone = false;

  constructor(
    readonly network: Network,
    readonly caller: Process,
    readonly address: string,
    private readonly signal: AbortSignal | undefined,
    private readonly open: Set<Call>,
  ) {
    const service = (): Process | undefined => (this.endpoint ?? network.listeners.get(address))?.process;
    this.toService = new Wire(network, caller.name, address, service, () => this.#resetCaller());
    this.toCaller = new Wire(network, address, caller.name, () => caller);
    network.calls.add(this.#gone);
    open.add(this);
    signal?.addEventListener("abort", this.cancel);
  }

  /** Sends the opening of the call. */
  begin(serve: (service: ReplicationService, signal: AbortSignal) => void): void {
    if (this.signal?.aborted) {
      this.cancel();
      return;
    }
    this.toService.send(() => {
      this.endpoint = this.network.listeners.get(this.address);
      this.#controller = new AbortController();
      if (this.endpoint === undefined) this.#resetCaller();
      else serve(this.endpoint.service, this.#controller.signal);
    });
  }

  /** On the service's side: ends the call, and has `arrive` run at the caller's unless that has given up. */
  finish(arrive: () => void): void {
    if (this.#serviceDone) return;
    this.toCaller.send(() => {
      if (this.#endCaller()) arrive();
    });
    this.#endService();
  }

  readonly cancel = (): void => {
    if (!this.#endCaller()) return;
    this.onFailed(CANCELLED);
    this.#resetService();
  };

  /** The connection breaks, and both ends hear of it. */
  sever(): void {
    this.#resetCaller();
    this.#resetService();
  }

  readonly #gone = (process: Process, listenerOnly: boolean): void => {
    if (process === this.endpoint?.process) {
      if (listenerOnly) this.#endService();
      this.#resetCaller();
    } else if (process === this.caller && !listenerOnly) {
      this.#endCaller();
      this.#resetService();
    }
  };

  #resetCaller(): void {
    if (this.callerDone) return;
    this.toCaller.send(() => {
      if (this.#endCaller()) this.onFailed(LOST);
    });
  }

  #resetService(): void {
    if (!this.#serviceDone) this.toService.send(() => this.#endService());
  }

  #endCaller(): boolean {
    if (this.callerDone) return false;
    this.callerDone = true;
    this.network.calls.delete(this.#gone);
    this.open.delete(this);
    this.signal?.removeEventListener("abort", this.cancel);
    return true;
  }

  #endService(): void {
    if (this.#serviceDone) return;
    this.#serviceDone = true;
    this.#controller?.abort(CANCELLED);
    this.onServiceDone(CANCELLED);
  }
}

export function crossing(error: unknown): ReplicationError {
  if (error instanceof ReplicationError) return new ReplicationError(error.code, error.message);
  // A transport would hide these bugs as a peer that is unavailable.
  if (error instanceof TypeError || error instanceof RangeError) throw error;
  return new ReplicationError("UNAVAILABLE", error instanceof Error ? error.message : String(error));
}
