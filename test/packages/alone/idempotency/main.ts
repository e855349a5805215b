/** Two instances of a payment API share a database, and a charge that is sent to both takes effect once. */
import assert from "node:assert/strict";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { cairnStorage, Idempotency, IdempotencyError } from "@cairnkv/idempotency";
import { fastifyIdempotency } from "@cairnkv/idempotency/fastify";
import { open } from "@cairnkv/store";
import Fastify from "fastify";

const directory = await mkdtemp(join(tmpdir(), "payments-"));
const db = await open(directory);

async function startApi(): Promise<{ url: string; close(): Promise<void> }> {
  const app = Fastify();
  await app.register(fastifyIdempotency, {
    storage: cairnStorage(db),
    scope: (request) => request.headers.authorization,
  });
  app.post<{ Body: { cents: number } }>(
    "/charges",
    { config: { idempotency: "required" } },
    (request, reply) =>
      reply.transaction(db, async (tx) => {
        const { value: total } = await tx.increment("charged", request.body.cents);
        reply.code(201).header("location", `/totals/${total}`);
        return { total };
      }),
  );
  return { url: await app.listen({ host: "127.0.0.1", port: 0 }), close: () => app.close() };
}

async function charge(url: string, user: string, cents: number, key?: string): Promise<unknown[]> {
  const response = await fetch(`${url}/charges`, {
    method: "POST",
    headers: {
      "content-type": "application/json",
      authorization: user,
      ...(key && { "idempotency-key": key }),
    },
    body: JSON.stringify({ cents }),
  });
  return [response.status, response.headers.get("location"), await response.json()];
}

const [a, b] = [await startApi(), await startApi()];
const first = [201, "/totals/500", { total: 500 }];
assert.deepEqual(await Promise.all([a, b].map(({ url }) => charge(url, "ada", 500, '"k"'))), [first, first]);
assert.equal((await charge(b.url, "ada", 900, '"k"'))[0], 422);
assert.equal((await charge(b.url, "ada", 900))[0], 400);
assert.deepEqual(await charge(b.url, "bob", 100, '"k"'), [201, "/totals/600", { total: 600 }]);

const idempotency = new Idempotency({ storage: cairnStorage(db) });
const refund = (cents: number): Promise<number> =>
  idempotency.transaction({ requestId: "refund-1", fingerprint: String(cents) }, db, async (tx) => {
    return (await tx.increment("charged", -cents)).value;
  });
assert.deepEqual(await Promise.all([refund(50), refund(50)]), [550, 550]);
await assert.rejects(refund(60), IdempotencyError);
assert.equal((await db.get("charged"))?.toString(), "550");

await Promise.all([a.close(), b.close()]);
await db.close();
await rm(directory, { recursive: true });
