import type { Note } from "../../1-format/log-entry.js";
import type { SavedClient } from "../../1-format/manifest.js";

const ANSWER_OVERHEAD_BYTES = 64;

export interface Client {
  /** The revision that registered it, by which the log names it. */
  readonly id: number;
  /** What the client itself presents. It cannot be guessed. */
  readonly name: string;
  /** The highest number applied. */
  highest: number;
  /** Below this, no answer is kept. From it to `highest`, a number with no answer was never run. */
  lowestAwaited: number;
  lastSeenAt: number;
  /** Encoded answers, as Latin-1 strings: a small buffer would keep its whole pool alive. */
  readonly answers: Map<number, string>;
}

/** The registered clients, and the answers to their numbered writes that they may still ask for again. */
export class Clients {
  readonly #byId = new Map<number, Client>();
  readonly #byName = new Map<string, Client>();
  readonly #byLastWrite = new Set<Client>();
  /** The last of those, which a run of its writes need not move. */
  #latest: Client | undefined;
  /** The weight of all their answers. */
  answerBytes = 0;

  constructor(saved: readonly SavedClient[]) {
    for (const { answers, ...client } of saved) {
      const decoded = new Map(answers.map(([number, answer]) => [number, atob(answer)]));
      this.#add({ ...client, answers: decoded });
    }
    for (const client of [...this.all()].sort((a, b) => a.lastSeenAt - b.lastSeenAt)) this.#touch(client);
  }

  get size(): number {
    return this.#byId.size;
  }

  named(name: string): Client | undefined {
    return this.#byName.get(name);
  }

  all(): IterableIterator<Client> {
    return this.#byId.values();
  }

  /** The one that wrote least recently comes first. */
  quietestFirst(): IterableIterator<Client> {
    return this.#byLastWrite.values();
  }

  /** Takes a note of the log's entry at `revision`. */
  apply(note: Exclude<Note, { kind: "settings" }>, revision: number, time: number): void {
    if (note.kind === "register") this.register(revision, note.name, time);
    else if (note.kind === "forget") this.forget(note.client);
    else this.record(note.client, note.number, note.lowestAwaited, note.answer.toString("latin1"), time);
  }

  register(id: number, name: string, time: number): void {
    this.#add({ id, name, highest: 0, lowestAwaited: 1, lastSeenAt: time, answers: new Map() });
  }

  record(id: number, number: number, lowestAwaited: number, answer: string, time: number): void {
    const client = this.#byId.get(id);
    if (client === undefined) return;
    const { answers } = client;
    const end = Math.min(lowestAwaited, client.highest + 1);
    // Counting up costs nothing per write, where iterating the map would pass all its deleted slots each
    // time. But only the write path bounds the span, and a malformed entry or manifest has not passed it.
    if (end - client.lowestAwaited <= answers.size) {
      for (let old = client.lowestAwaited; old < end; old++) this.#dropAnswer(client, old);
    } else {
      for (const old of answers.keys()) if (old < end) this.#dropAnswer(client, old);
    }
    client.lowestAwaited = Math.max(client.lowestAwaited, Math.min(lowestAwaited, number));
    answers.set(number, answer);
    this.answerBytes += answerWeight(answer);
    client.highest = number;
    client.lastSeenAt = time;
    this.#touch(client);
  }

  forget(id: number): void {
    const client = this.#byId.get(id);
    if (client === undefined) return;
    this.#byId.delete(id);
    this.#byLastWrite.delete(client);
    this.#byName.delete(client.name);
    for (const answer of client.answers.values()) this.answerBytes -= answerWeight(answer);
  }

  save(): SavedClient[] {
    return Array.from(this.all(), ({ answers, ...client }) => ({
      ...client,
      answers: Array.from(answers, ([number, answer]) => [number, btoa(answer)] as const),
    }));
  }

  #add(client: Client): void {
    this.#byId.set(client.id, client);
    this.#byName.set(client.name, client);
    this.#touch(client);
    for (const answer of client.answers.values()) this.answerBytes += answerWeight(answer);
  }

  #touch(client: Client): void {
    if (client === this.#latest) return;
    this.#byLastWrite.delete(client);
    this.#byLastWrite.add(client);
    this.#latest = client;
  }

  #dropAnswer({ answers }: Client, number: number): void {
    this.answerBytes -= answerWeight(answers.get(number));
    answers.delete(number);
  }
}

export function answerWeight(answer: string | Buffer | undefined): number {
  return answer === undefined ? 0 : answer.length + ANSWER_OVERHEAD_BYTES;
}
