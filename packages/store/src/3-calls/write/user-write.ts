import {
  CairnError,
  type Write,
  type WriteContext,
  type WriteNumber,
  type WriteOutcome,
} from "@cairnkv/contract";
import type { Client } from "../../2-tree/storage/clients.js";
import type { StorageManager } from "../../2-tree/storage/storage-manager.js";
import type { StatsCollector } from "../stats.js";
import { type Answer, decodeAnswer, encodeAnswer } from "./answer.js";
import { noteWithinLimits } from "./client-limits.js";
import type { Draft } from "./draft.js";
import type { InFlight } from "./in-flight.js";
import { decideWrite } from "./operations.js";
import {
  type FirstRun,
  fingerprintOf,
  identityOf,
  isOfOtherKeyspace,
  type NamedRequest,
  type Receipts,
  receiptKeyOf,
  reused,
} from "./receipts.js";
import type { RefusedNumbers } from "./refused-numbers.js";
import type { Proposal } from "./ticket.js";

/** A transaction whose commit has been issued. It can no longer be rolled back, or expire. */
export interface Commit {
  /** Validates for one turn, and returns whether `validate` now has little left to do. */
  prepare(revision: number, time: number): boolean;
  /** Called while the commit is decided. Returns why it must be refused, if it must. */
  validate(draft: Draft): CairnError | undefined;
  /** The outcome if it only read: it then took place at its snapshot, and needs no entry. */
  readOnlyOutcome(): Promise<WriteOutcome>;
  /** Called once it is answered. */
  end(): void;
}

/** How far a client's numbers may run ahead of the lowest that it awaits. */
const NUMBER_WINDOW = 16_384;

export interface WriteParts {
  readonly storage: StorageManager;
  readonly inFlight: InFlight;
  readonly receipts: Receipts;
  readonly refusedNumbers: RefusedNumbers;
  readonly stats: StatsCollector;
}

/** A caller's write. Deciding it asks in turn: was its number seen, was its id seen, and what does it do. */
export class UserWrite implements Proposal<WriteOutcome> {
  /** Of its keys and values. */
  readonly sizeBytes: number;
  readonly sync: boolean;
  readonly addsData: boolean;
  readonly signal: AbortSignal | undefined;
  /** Its answer rests on what this node saw, and on no entry of its own or of a first run. */
  observed = false;
  readonly #parts: WriteParts;
  readonly #write: Write;
  readonly #numbered: WriteNumber | undefined;
  readonly #request: NamedRequest | undefined;
  readonly #commit: Commit | undefined;
  /** Unset for a resend, whose answer is looked up once the first sending has been applied. */
  #answer: Answer | undefined;
  #onlyLooked = false;

  constructor(parts: WriteParts, write: Write, context: WriteContext, commit: Commit | undefined) {
    const { requestId } = context;
    this.sizeBytes = Math.max(1, bytesOf(write));
    this.sync = context.sync;
    this.addsData =
      "operations" in write ? write.operations.some(({ type }) => type === "put") : write.type !== "delete";
    this.signal = context.signal;
    this.#parts = parts;
    this.#write = write;
    this.#numbered = context.numbered;
    this.#commit = commit;
    if (requestId !== undefined) {
      this.#request = {
        identity: identityOf({ ...context, requestId }, write.type),
        fingerprint: fingerprintOf(write),
      };
    }
  }

  prepare(revision: number, time: number): boolean {
    return this.#commit?.prepare(revision, time) ?? true;
  }

  decide(draft: Draft): void {
    this.#answer = undefined;
    const numbered = this.#numbered;
    if (numbered === undefined) {
      this.#answer = this.#decideRequest(draft);
      this.#onlyLooked = draft.repeats === undefined && draft.isEmpty;
      return;
    }
    const client = this.#clientOf(numbered);
    const { number, lowestAwaited } = numbered;
    const highest = Math.max(client.highest, this.#parts.inFlight.highestNumber(client.id));
    if (number <= highest) {
      draft.repeats = number <= client.highest ? this.#parts.storage.revision : draft.revision - 1;
      return;
    }
    this.#checkTurn(numbered, highest);
    if (number - lowestAwaited >= NUMBER_WINDOW) {
      throw new CairnError(
        "OVERLOADED",
        `A client may await at most ${NUMBER_WINDOW} numbered writes at once.`,
      );
    }
    this.#answer = this.#decideRequest(draft);
    const answer = encodeAnswer(this.#answer);
    const { storage, inFlight } = this.#parts;
    noteWithinLimits(
      draft,
      { kind: "answer", client: client.id, number, lowestAwaited, answer },
      storage.clients,
      inFlight,
    );
  }

  answer(): WriteOutcome {
    this.observed = this.#onlyLooked;
    if (this.#answer === undefined) this.#parts.stats.resends++;
    const answer = this.#answer ?? this.#firstAnswer(this.#numbered as WriteNumber);
    if (answer instanceof Error) throw answer;
    return answer;
  }

  #checkTurn(numbered: WriteNumber, highest: number): void {
    const awaited = this.#parts.refusedNumbers.awaited(numbered, highest);
    if (awaited === undefined) return;
    const message = `This node was not the primary when write ${awaited} came. Send that and the later ones again, in order.`;
    throw new CairnError("NOT_PRIMARY", message, { reason: "deposed" });
  }

  #decideRequest(draft: Draft): Answer {
    const request = this.#request;
    const first = request && this.#firstRun(request);
    if (first instanceof Error) return first;
    if (first !== undefined) {
      draft.repeats = first.revision;
      return first.answer;
    }

    const write = this.#write;
    const { storage, receipts } = this.#parts;
    const answer = this.#commit?.validate(draft) ?? decideWrite(draft, write, storage.settings.history);
    const refused = answer instanceof Error;
    if (refused) draft.revert();
    // With nothing logged, the revision is that of the state which the write saw.
    else if (request === undefined && this.#numbered === undefined && draft.isEmpty) answer.revision--;

    // Only success uses up a transaction's id, since a conflict makes the same call run again.
    if (request !== undefined && !(refused && write.type === "commit")) {
      const stored =
        write.type === "commit" ? { ...(answer as WriteOutcome), result: write.result ?? "" } : answer;
      receipts.record(draft, request, receiptKeyOf(write), stored, storage.settings.requestIdTtlMs);
    }
    return answer;
  }

  #firstRun({ identity, fingerprint }: NamedRequest): FirstRun | CairnError | undefined {
    const { receipts } = this.#parts;
    if (this.#write.type === "commit") {
      // The ledger would only find this transaction's own claim. The receipt decides between racing runs.
      const receipt = receipts.find(identity);
      if (receipt === undefined) return undefined;
      const isSame =
        receipt.fingerprint === fingerprint && !isOfOtherKeyspace(receipt.result, this.#write.keyspace);
      return isSame ? receipt.result : reused(identity);
    }
    const verdict = receipts.ledger.check(identity, fingerprint);
    if (verdict.kind === "new") return undefined;
    return verdict.kind === "repeat" ? verdict.result : reused(identity);
  }

  #firstAnswer(numbered: WriteNumber): Answer {
    const client = this.#clientOf(numbered);
    const answer = client.answers.get(numbered.number);
    if (answer !== undefined) return decodeAnswer(Buffer.from(answer, "latin1"));
    if (numbered.number < client.lowestAwaited) {
      return new CairnError(
        "OUTCOME_UNKNOWN",
        `The client gave up on write ${numbered.number}, so its answer is gone.`,
      );
    }
    return new CairnError(
      "UNAVAILABLE",
      "The write was not made, and a later one from the same client has been.",
    );
  }

  #clientOf({ client: name }: WriteNumber): Client {
    const client = this.#parts.storage.clients.named(name);
    if (client !== undefined) return client;
    this.observed = true;
    const message = "The database has forgotten this client, so it cannot tell whether the write was made.";
    throw new CairnError("OUTCOME_UNKNOWN", message, { reason: "expired" });
  }
}

function bytesOf(write: Write): number {
  if (write.type === "put") return write.key.length + write.value.length;
  if ("key" in write) return write.key.length;
  let bytes = 0;
  for (const operation of write.operations) {
    bytes += operation.key.length + (operation.type === "put" ? operation.value.length : 0);
  }
  return bytes;
}
