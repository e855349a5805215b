/** Two fastify processes keep their receipts and their data in one Cairn server, and are killed at bad moments. */
import { connect } from "@cairnkv/client";
import { expect, onTestFinished, test } from "vitest";
import { runScript, startServerProcess } from "./client/support/server-process.js";

const built = (path) => JSON.stringify(new URL(`../packages/${path}`, import.meta.url).href);
const SHOP = `
  import { createRequire } from "node:module";
  import { connect } from ${built("client/dist/index.js")};
  import { cairnStorage } from ${built("idempotency/dist/index.js")};
  import { fastifyIdempotency } from ${built("idempotency/dist/fastify.js")};

  const db = await connect(process.argv[1]);
  const app = createRequire(${built("idempotency/package.json")})("fastify")();
  await app.register(fastifyIdempotency, { storage: cairnStorage(db), leaseMs: Number(process.argv[2]) });
  app.post("/charges", async (request, reply) => {
    const { account } = request.body;
    const fault = (moment) => {
      const signal = request.headers[moment];
      if (!signal) return;
      delete request.headers[moment];
      console.log(process.pid);
      process.kill(process.pid, signal);
    };
    const payload = await reply.transaction(db, async (tx) => {
      // A write with no read, so that only the claim keeps two runs apart.
      await tx.put(account + "/" + process.pid + "/" + request.id, "500");
      fault("before-commit");
      reply.code(201);
      return { account, by: process.pid };
    });
    fault("after-commit");
    return payload;
  });
  app.post("/mails", async (request) => (await db.increment(request.body.account)).value);
  process.stdin.on("end", () => process.exit(1)).resume();
  console.log(await app.listen({ host: "127.0.0.1", port: 0 }));
`;

async function startShops(leaseMs) {
  const { address } = (await startServerProcess()).proxy;
  const db = await connect(address);
  onTestFinished(() => db.close());
  async function startShop() {
    const shop = runScript(SHOP, address, String(leaseMs));
    const url = await shop.nextLine();
    async function post(path, account, headers = {}) {
      const response = await fetch(url + path, {
        method: "POST",
        headers: { "content-type": "application/json", "idempotency-key": `"${account}"`, ...headers },
        body: JSON.stringify({ account }),
      });
      return { status: response.status, body: await response.json() };
    }
    return { ...shop, post };
  }
  /** The ids of the processes that have charged an account. */
  const chargedBy = async (account) =>
    (await db.scan({ prefix: `${account}/` }).toArray()).map(({ key }) => Number(`${key}`.split("/")[1]));
  return { startShop, chargedBy, shops: await Promise.all([startShop(), startShop()]) };
}

test("a request that reaches both processes at once runs in one", async () => {
  const { shops } = await startShops(60_000);
  const answers = await Promise.all(
    Array.from({ length: 50 }, (_, id) =>
      Promise.all(shops.map((shop) => shop.post("/mails", `mail-${id}`))),
    ),
  );
  expect(answers.flat()).toEqual(Array(100).fill({ status: 200, body: 1 }));
});

test("a charge takes effect once, whenever its process is paused or killed", async () => {
  const { shops, startShop, chargedBy } = await startShops(500);
  const [survivor, doomed] = shops;
  async function expectOneCharge(account) {
    const { status, body } = await survivor.post("/charges", account);
    expect([status, await chargedBy(account)]).toEqual([201, [body.by]]);
    return body.by;
  }

  const stale = doomed.post("/charges", "paused", { "before-commit": "SIGSTOP" });
  const pid = Number(await doomed.nextLine());
  expect(await expectOneCharge("paused")).not.toBe(pid);
  process.kill(pid, "SIGCONT");
  expect((await stale).status).toBe(409);
  expect(await expectOneCharge("paused")).not.toBe(pid);

  await expect(doomed.post("/charges", "committed", { "after-commit": "SIGKILL" })).rejects.toThrow(
    "fetch failed",
  );
  expect(await expectOneCharge("committed")).toBe(pid);

  const next = await startShop();
  await expect(next.post("/charges", "begun", { "before-commit": "SIGKILL" })).rejects.toThrow(
    "fetch failed",
  );
  expect(await chargedBy("begun")).toEqual([]);
  await expectOneCharge("begun");

  // The kill now lands wherever each of many requests happens to be.
  const last = await startShop();
  const accounts = Array.from({ length: 60 }, (_, id) => `burst-${id}`);
  const calls = accounts.map((account) => last.post("/charges", account));
  await Promise.any(calls);
  await last.kill();
  const heard = await Promise.allSettled(calls);
  const chargers = await Promise.all(accounts.map(expectOneCharge));
  expect(heard.map(({ value }, at) => value?.body.by ?? chargers[at])).toEqual(chargers);
});
