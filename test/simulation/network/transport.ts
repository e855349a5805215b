import type {
  Acknowledgement,
  Connection,
  Listener,
  ReplicationService,
  Transport,
  VoteRequest,
} from "@cairnkv/replication";
import { Process } from "../world/process.js";
import { Call, crossing } from "./call.js";
import { Inbox } from "./inbox.js";
import type { Network } from "./network.js";
import { Outbox } from "./outbox.js";

type Name = keyof ReplicationService;
type Handler<Result> = (service: ReplicationService, signal: AbortSignal) => Result;

const ECHOES_MAX = 3;

/** One process's way into the network. It also loses and repeats batches, which a real one never does. */
export function simulatedTransport(network: Network, process: Process): Transport {
  return {
    async listen(address, service): Promise<Listener> {
      network.listeners.set(address, { process, service });
      return { address, close: async () => network.disconnect(process, true) };
    },
    dial: (address) => new Dialler(network, process, address).connection(),
  };
}

class Dialler {
  readonly #open = new Set<Call>();
  #closed = false;

  constructor(
    private readonly network: Network,
    private readonly caller: Process,
    private readonly address: string,
  ) {}

  connection(): Connection {
    return {
      heartbeat: (sent, signal) => this.#unary("heartbeat", sent, signal, (to, s) => to.heartbeat(sent, s)),
      readIndex: (sent, signal) => this.#unary("readIndex", sent, signal, (to, s) => to.readIndex(sent, s)),
      announce: (sent, signal) => this.#unary("announce", sent, signal, (to, s) => to.announce(sent, s)),
      requestVote: (sent, signal) =>
        this.#unary("requestVote", sent, signal, (to, s) => to.requestVote(sent, s)),
      negativeAcknowledge: (sent, signal) =>
        this.#unary("negativeAcknowledge", sent, signal, (to, s) => to.negativeAcknowledge(sent, s)),
      streamWal: (sent, signal) =>
        this.#download("streamWal", sent, signal, (to, s) => to.streamWal(sent, s)),
      fetchSnapshot: (sent, signal) =>
        this.#download("fetchSnapshot", sent, signal, (to, s) => to.fetchSnapshot(sent, s)),
      acknowledge: (source, signal) => this.#upload(source, signal),
      close: () => {
        this.#closed = true;
        for (const call of this.#open) call.cancel();
      },
    };
  }

  #call(signal: AbortSignal): Call {
    const given = this.#closed ? AbortSignal.abort() : signal;
    return new Call(this.network, this.caller, this.address, given, this.#open);
  }

  #happens(rate: "lossRate" | "duplicateRate"): boolean {
    const { world, weather } = this.network;
    if (!world.random.chance(weather[rate])) return false;
    world.count(rate === "lossRate" ? "lost messages" : "repeated messages");
    return true;
  }

  /** A lost request or answer leaves the caller waiting until it gives up. */
  #unary<T>(name: Name, request: unknown, signal: AbortSignal, handle: Handler<Promise<T>>): Promise<T> {
    const { network, caller, address } = this;
    const serve = (call: Call, resolve: (answer: T) => void): void =>
      call.begin(async (service, served) => {
        try {
          const answer = await handle(service, served);
          network.tap(address, name, answer, request);
          if (!this.#happens("lossRate")) call.finish(() => resolve(answer));
        } catch (error) {
          const failure = crossing(error);
          network.world.trace?.(`${address} refuses ${name} of ${caller.name}: ${failure.message}`);
          call.finish(() => call.onFailed(failure));
        }
      });
    const echo = (): void => {
      // The copy is somewhere in the network, and past whatever has cut its sender off since.
      const router = new Process(network.world, `an echo of ${caller.name}`);
      serve(new Call(network, router, address, undefined, new Set()), () => {});
    };
    network.tap(caller.name, name, request);
    if (this.#happens("duplicateRate")) network.world.after(network.world.random.spread(1, 2000), echo);
    if (name === "requestVote" && !(request as VoteRequest).preVote)
      network.echoes.set(address, [...(network.echoes.get(address) ?? []), echo].slice(-ECHOES_MAX));
    return new Promise((resolve, reject) => {
      const call = this.#call(signal);
      call.onFailed = reject;
      if (signal.aborted || !this.#happens("lossRate")) serve(call, resolve);
    });
  }

  async *#download<T extends { data: Uint8Array }>(
    name: Name,
    request: unknown,
    signal: AbortSignal,
    handle: Handler<AsyncIterable<T>>,
  ): AsyncGenerator<T> {
    const [call, inbox, outbox] = [this.#call(signal), new Inbox<T>(), new Outbox<T>()];
    const send = (message: T): number => {
      this.network.tap(this.address, name, message, request);
      const lost = this.#happens("lossRate");
      if (lost && this.network.world.random.chance(0.5)) call.sever();
      const copies = lost ? 0 : this.#happens("duplicateRate") ? 2 : 1;
      for (let copy = 0; copy < copies; copy++)
        call.toCaller.send(() => inbox.push({ ...message, data: Buffer.from(message.data) }));
      return copies;
    };
    call.onFailed = (error) => inbox.abort(error);
    call.onServiceDone = () => outbox.stop();
    this.network.tap(this.caller.name, name, request);
    call.begin(async (service, served) => {
      try {
        await outbox.pump(call.endpoint?.process as Process, handle(service, served), send);
        call.finish(() => inbox.end());
      } catch (error) {
        const failure = crossing(error);
        this.network.world.trace?.(`${this.address} ends ${name} of ${this.caller.name}: ${failure.message}`);
        call.finish(() => inbox.end(failure));
      }
    });
    try {
      yield* inbox.read(outbox.taken);
    } finally {
      call.cancel();
    }
  }

  #upload(source: AsyncIterable<Acknowledgement>, signal: AbortSignal): Promise<void> {
    const [call, inbox, outbox] = [
      this.#call(signal),
      new Inbox<Acknowledgement>(),
      new Outbox<Acknowledgement>(),
    ];
    const send = (message: Acknowledgement): number => {
      this.network.tap(this.caller.name, "acknowledge", message);
      call.toService.send(() => inbox.push(message));
      return 1;
    };
    return new Promise<void>((resolve, reject) => {
      call.onFailed = reject;
      call.onServiceDone = (error) => inbox.abort(error);
      call.begin(async (service, served) => {
        try {
          await service.acknowledge(inbox.read(outbox.taken), served);
          call.finish(resolve);
        } catch (error) {
          const failure = crossing(error);
          call.finish(() => reject(failure));
        }
      });
      outbox
        .pump(this.caller, source, send)
        .then((ended) => ended && call.toService.send(() => inbox.end()), call.cancel);
    }).finally(() => outbox.stop());
  }
}
