/** Steady writes through one build's client, each of which would show if it were lost or doubled. */
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import { until } from "../../apps/cli/test/replicated-nodes.js";
import type { Build } from "./builds.js";

export const PATIENT = { connectTimeoutMs: 30_000, requestTimeoutMs: 90_000 };
const HOUR_MS = 3_600_000;
const ROUNDS_MAX = 50_000;
/** Leaves the machine to the nodes that are starting. */
const PAUSE_MS = 10;
const RECEIPTS_TRIED = 100;

export async function startLoad(build: Build, addresses: string[]) {
  const client = await build.load("packages/client").connect(addresses, PATIENT);
  const db = client.collection(`${build.name}/`);
  let rounds = 0;
  let isStopping = false;

  /** These answer the same however often they are sent. */
  const withIds = (round: number) => {
    const options = { requestId: `${build.name} ${round}` };
    return Promise.all([
      db.increment("by id", 1, options),
      db.transaction((tx) => tx.increment("in transactions"), options),
    ]);
  };
  const firstAnswers = [];

  async function play(round: number) {
    const [answers, counted, lasting] = await Promise.all([
      withIds(round),
      db.increment("count"),
      db.put(`lasting/${round}`, round, { ttlMs: HOUR_MS }),
      db.batch([
        { type: "put", key: `brief/${round}`, value: round, ttlMs: 300, ifVersion: 0 },
        { type: "put", key: `queue/${round}`, value: round },
        { type: "delete", key: `queue/${round - 1}` },
      ]),
    ]);
    firstAnswers.push(answers);
    const read = await db.get("count", { consistency: "causal", preferReplica: true });
    expect(
      [...answers.map(({ value }) => value), counted.value, read, lasting.version],
      `round ${round} of the ${build.name} client`,
    ).toEqual([round + 1, round + 1, round + 1, round + 1, 1]);
  }

  const watch = db.watch({ key: "count", afterRevision: (await client.stats()).revision });
  let watched = 0;
  const watching = (async () => {
    for await (const { value } of watch) expect(value, `the ${build.name} client's watch`).toBe(++watched);
  })();
  const writing = (async () => {
    for (; !isStopping && rounds < ROUNDS_MAX; await sleep(PAUSE_MS)) await play(rounds).then(() => rounds++);
  })();
  const failed = Promise.all([writing, watching]);
  failed.catch(() => {});
  const watchReaches = (round: number) =>
    Promise.race([failed, until(() => expect(watched).toBeGreaterThanOrEqual(round))]);
  onTestFinished(() => {
    isStopping = true;
    return client.close();
  });

  return {
    /** Resolves once `count` more rounds are written and watched. Rejects if any call has failed. */
    advance: (count: number) => watchReaches(rounds + count),

    /** Repeats requests from all through the past, whose receipts the present primary must hold. */
    async expectReceipts() {
      const tried = Array.from({ length: RECEIPTS_TRIED }, (_, at) =>
        Math.floor((at * rounds) / RECEIPTS_TRIED),
      );
      expect(await Promise.all(tried.map(withIds))).toEqual(tried.map((round) => firstAnswers[round]));
    },

    /** Stops, and checks that the database holds each write once. */
    async finish() {
      isStopping = true;
      await writing;
      await watchReaches(rounds);
      await watch.close();
      await watching;
      expect(await db.getMany(["count", "by id", "in transactions"])).toEqual([rounds, rounds, rounds]);
      const lasting = await db.scan({ prefix: "lasting/" }).toArray();
      expect(
        lasting
          .sort((a, b) => a.value - b.value)
          .map(({ value, version, writtenAt, expiresAt }) => [value, version, expiresAt - writtenAt]),
      ).toEqual(Array.from({ length: rounds }, (_, round) => [round, 1, HOUR_MS]));
      expect(await db.scan({ prefix: "queue/" }).toArray()).toMatchObject([{ value: rounds - 1 }]);
      await until(async () => expect(await db.scan({ prefix: "brief/" }).count()).toBe(0));
    },
  };
}
