/**
 * Bounds what the database remembers of its clients. Past either bound, the entry that would cross it also
 * forgets the clients that wrote least recently. The leader chooses them and the log names them, so nodes of
 * different releases cannot choose differently.
 */

import type { Note } from "../../1-format/log-entry.js";
import { answerWeight, type Client, type Clients } from "../../2-tree/storage/clients.js";
import type { Draft } from "./draft.js";
import type { InFlight } from "./in-flight.js";

export const CLIENTS_MAX = 10_000;
/** Every manifest holds the answers, so they are bounded by weight: a refusal can be kilobytes. */
const ANSWER_BYTES_MAX = 32 * 1024 * 1024;

/** Adds a client's note to a draft, after the notes that make room for it. */
export function noteWithinLimits(draft: Draft, note: ClientNote, clients: Clients, inFlight: InFlight): void {
  let excessClients = clients.size + inFlight.registrations + Number(note.kind === "register") - CLIENTS_MAX;
  const addedBytes = note.kind === "answer" ? answerWeight(note.answer) : 0;
  let excessBytes = clients.answerBytes + inFlight.answerBytes + addedBytes - ANSWER_BYTES_MAX;
  if (excessClients > 0 || excessBytes > 0) {
    const writer = note.kind === "answer" ? note.client : undefined;
    for (const client of writerLast(clients, writer)) {
      if (excessClients <= 0 && excessBytes <= 0) break;
      if (!inFlight.isForgotten(client.id)) draft.note({ kind: "forget", client: client.id });
      excessClients--;
      for (const answer of client.answers.values()) excessBytes -= answerWeight(answer);
    }
  }
  draft.note(note);
}

/** The client that is writing now is the most recent, though its write is not applied yet. */
function* writerLast(clients: Clients, writer: number | undefined): Generator<Client> {
  let last: Client | undefined;
  for (const client of clients.quietestFirst()) {
    if (client.id === writer) last = client;
    else yield client;
  }
  if (last !== undefined) yield last;
}

type ClientNote = Extract<Note, { kind: "register" | "answer" }>;
