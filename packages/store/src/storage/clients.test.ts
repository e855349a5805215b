import { expect, test } from "vitest";
import { Clients } from "./clients.js";

const MIB = "x".repeat(1024 * 1024);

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
  for (let number = 1; number <= 11; number++) clients.record(2, number, 1, MIB, 2);
  expect(clients.size).toBe(2);
  clients.record(2, 12, 1, MIB, 2);
  expect([...clients.all()].map(({ name }) => name)).toEqual(["busy"]);
});

test("the 10,001st client takes the place of the quietest", () => {
  const clients = new Clients([]);
  for (let id = 1; id <= 10_000; id++) clients.register(id, `client ${id}`, id);
  clients.record(1, 1, 1, "", 20_000);
  clients.register(10_001, "newest", 20_001);
  expect([clients.size, clients.named("client 1")?.id, clients.named("client 2")]).toEqual([
    10_000,
    1,
    undefined,
  ]);
});
