import { connect } from "@cairnkv/client";
import { startServer } from "@cairnkv/server";
import { openMemory } from "@cairnkv/store";
import { expect, it, onTestFinished } from "vitest";

const unset = (names) => Object.fromEntries(names.split(" ").map((name) => [name, undefined]));

it("takes an option that is undefined as one that is absent", async () => {
  const store = await openMemory(
    unset(
      "history requestIdTtlMs memtableBytes cacheBytes segmentBytes retentionBytes compression onWarning clock",
    ),
  );
  const server = await startServer({ store, grpc: "127.0.0.1:0", http: false });
  const db = await connect(server.grpcAddress, {
    ...unset(
      "connectTimeoutMs requestTimeoutMs poolSize maxMessageBytes tls token signal discoverTopology consistency",
    ),
    retry: unset("maxRetries initialBackoffMs maxBackoffMs backoffFactor jitter"),
  });
  onTestFinished(async () => {
    for (const part of [db, server, store]) await part.close();
  });
  for (let version = 1; version <= 12; version++)
    await db.put("k", "v", unset("ttlMs ifVersion sync requestId"));
  expect(await db.history("k", unset("consistency signal"))).toHaveLength(10);
});
