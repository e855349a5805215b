/**
 * A replicated state machine for which the user writes only `initial` and `apply`. It stands on the node of
 * `replication-node.ts`, which knows nothing of it. A command passes through these files:
 *
 *     calls.ts        holds the caller, with its deadline and its signal
 *     outbox.ts       puts the command in a batch, and resends that until it is applied
 *     forwarding.ts   takes the batch to the leader, which logs it
 *     machine.ts      on every node, applies what is committed, and takes snapshots
 *     receipts.ts     skips what has been applied before
 *     directory.ts    keeps the snapshot and the log safe across a crash
 */
import type { ReplicationStatus } from "../api.js";
import { asReplicationError, closedError, ReplicationError } from "../errors.js";
import { ReplicationNode } from "../replication-node.js";
import type { Transport } from "../transport.js";
import { ignore, pause } from "../waiting.js";
import type { CallOptions, ExecuteOptions, Replicated, ReplicateOptions } from "./api.js";
import { type Call, Calls } from "./calls.js";
import { Forwarding } from "./forwarding.js";
import { Machine } from "./machine.js";
import {
  checkCallOptions,
  checkExecuteOptions,
  checkSynchronous,
  type ReplicateSettings,
  replicateSettings,
} from "./options.js";
import { Outbox } from "./outbox.js";
import { copyOf, encodeCommand, notPromised, type Outcome, unwrap } from "./values.js";

const READ_RETRY_MS = 20;

/** Starts one member. It resolves once that has recovered its state and listens, without waiting for the others. */
export async function replicate<State extends object, Command, Answer>(
  options: ReplicateOptions<State, Command, Answer>,
): Promise<Replicated<State, Command, Answer>> {
  const settings = replicateSettings(options);
  const machine = await Machine.open(settings).catch((error: unknown) => {
    throw asReplicationError(error, "IO_FAILED");
  });
  const member = new Member<State, Command, Answer>(settings, machine);
  await member.start();
  return member;
}

class Member<State, Command, Answer> implements Replicated<State, Command, Answer> {
  readonly #settings: ReplicateSettings<State>;
  readonly #machine: Machine<State>;
  readonly #node: ReplicationNode;
  readonly #forwarding: Forwarding;
  readonly #outbox: Outbox;
  readonly #calls: Calls;
  readonly #stopped = new AbortController();
  /** Shared by the reads that wait to try again. */
  #readPause: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  constructor(settings: ReplicateSettings<State>, machine: Machine<State>) {
    const given = settings.node.transport;
    const transport: Transport = {
      listen: (address, service) =>
        given.listen(address, { ...service, forward: (request) => this.#forwarding.receive(request) }),
      dial: (address) => given.dial(address),
    };
    const node = new ReplicationNode({ ...settings.node, transport, machine });
    this.#settings = settings;
    this.#machine = machine;
    this.#node = node;
    this.#forwarding = new Forwarding(node, machine, { transport, clock: settings.clock });
    this.#outbox = new Outbox(settings, this.#forwarding, machine, this.#stopped.signal);
    this.#calls = new Calls(settings, () => node.status().error ?? this.#outbox.hindrance);
    node.changes.listen(() => this.#outbox.changes.notify());
    node.refused.catch((error: unknown) => this.#fail(error));
    machine.host = {
      ownBatchApplied: (receipt) => this.#outbox.settle(receipt),
      neededSequence: () => node.retention().resyncs,
      failed: (error) => this.#fail(error),
    };
  }

  /** If it fails, the member is closed. */
  async start(): Promise<void> {
    try {
      await this.#node.start();
    } catch (error) {
      await this.close().catch(ignore);
      throw error;
    }
    this.#outbox.run().catch((error: unknown) => this.#fail(error));
  }

  async execute(command: Command, options: ExecuteOptions = {}): Promise<Answer> {
    checkExecuteOptions(options);
    const bytes = encodeCommand(command);
    const call = this.#calls.open<Outcome | undefined>(options);
    this.#outbox.add({ id: options.id, bytes }, call);
    const outcome = await call.promise;
    if (outcome) return unwrap(outcome);
    throw new ReplicationError(
      "REVISION_GONE",
      "The command was applied once, but its answer is no longer kept.",
    );
  }

  async read<View>(view: (state: State) => View, options: CallOptions = {}): Promise<View> {
    checkSynchronous("read's argument", view);
    checkCallOptions(options);
    const call = this.#calls.open<void>(options);
    void this.#linearize(call);
    await call.promise;
    // A failure since may have left the state half way through a batch.
    this.#stopped.signal.throwIfAborted();
    return copyOf(
      notPromised("read's argument", view(this.#machine.state)),
      "What was read cannot be copied",
    );
  }

  status(): ReplicationStatus {
    return this.#node.status();
  }

  close(): Promise<void> {
    if (this.#closing) return this.#closing.catch(ignore);
    this.#stop(closedError());
    this.#closing = this.#machine.closeAfter(this.#node.close());
    return this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** The node gives up on a read after one heartbeat timeout, and an election can take longer. */
  async #linearize(call: Call<void>): Promise<void> {
    while (!call.ended) {
      try {
        await this.#node.linearize();
        call.resolve();
      } catch {
        this.#readPause ??= pause(this.#settings.clock, READ_RETRY_MS, this.#stopped.signal).then(() => {
          this.#readPause = undefined;
        });
        await this.#readPause;
      }
    }
  }

  #fail(cause: unknown): void {
    if (this.#stopped.signal.aborted) return;
    const failure = asReplicationError(cause, "IO_FAILED");
    this.#stop(new ReplicationError(failure.code, `This node has stopped: ${failure.message}`, { cause }));
    this.#node.machineFailed(failure);
  }

  #stop(reason: ReplicationError): void {
    this.#calls.stop(reason);
    this.#stopped.abort(reason);
    this.#forwarding.close();
  }
}
