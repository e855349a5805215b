import { expect, test } from "vitest";
import { Clients } from "../../src/2-tree/storage/clients.js";
import { noteWithinLimits } from "../../src/3-calls/write/client-limits.js";

const MIB = "x".repeat(1024 * 1024);
const NOTHING_IN_FLIGHT = { registrations: 0, answerBytes: 0, isForgotten: () => false };

/** Decides an entry for the note, as a leader does, and applies it. */
function commit(clients, note, revision, time) {
  const notes = [];
  noteWithinLimits({ note: (one) => notes.push(one) }, note, clients, NOTHING_IN_FLIGHT);
  for (const one of notes) clients.apply(one, revision, time);
}

test("answers that a client no longer awaits weigh nothing", () => {
  const clients = new Clients([]);
  clients.register(1, "steady", 0);
  for (let number = 1; number <= 100; number++) clients.record(1, number, number, MIB, number);
  expect([...clients.named("steady").answers.keys()]).toEqual([100]);
});

test("stored numbers that lie far apart are not counted through", () => {
  const clients = new Clients([]);
  clients.register(1, "skipping", 0);
  for (const number of [1, 2 ** 52, 2 ** 52 + 1]) clients.record(1, number, 1, "answer", 0);
  clients.record(1, 2 ** 52 + 2, 2 ** 52 + 1, "answer", 0);
  expect([...clients.named("skipping").answers.keys()]).toEqual([2 ** 52 + 1, 2 ** 52 + 2]);
});

test("past 32 MiB of answers, the quietest client is forgotten, also after a reopen", () => {
  const first = new Clients([]);
  first.register(1, "quiet", 0);
  first.register(2, "busy", 0);
  for (let number = 1; number <= 20; number++) first.record(1, number, 1, MIB, 1);
  const clients = new Clients(first.save());
  const answer = { kind: "answer", client: 2, lowestAwaited: 1, answer: Buffer.from(MIB) };
  for (let number = 1; number <= 11; number++) commit(clients, { ...answer, number }, 22 + number, 2);
  expect(clients.size).toBe(2);
  commit(clients, { ...answer, number: 12 }, 34, 2);
  expect([...clients.all()].map(({ name }) => name)).toEqual(["busy"]);
});

test("the 10,001st client takes the place of the quietest", () => {
  const clients = new Clients([]);
  for (let id = 1; id <= 10_000; id++) clients.register(id, `client ${id}`, id);
  clients.record(1, 1, 1, "", 20_000);
  commit(clients, { kind: "register", name: "newest" }, 10_001, 20_001);
  expect([clients.size, clients.named("client 1")?.id, clients.named("client 2")]).toEqual([
    10_000,
    1,
    undefined,
  ]);
});
