/** The databases that the adapters and the examples are tested on. */
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { connect } from "@cairnkv/client";
import { startServer } from "@cairnkv/server";
import { type OpenOptions, open } from "@cairnkv/store";
import { onTestFinished } from "vitest";

export const TARGETS = ["embedded", "over a client"] as const;

export async function startDatabase(target: (typeof TARGETS)[number], options: OpenOptions = {}) {
  const directory = await mkdtemp(join(tmpdir(), "cairn-adapter-"));
  const store = await open(directory, options);
  const server =
    target === "embedded" ? undefined : await startServer({ store, grpc: "127.0.0.1:0", http: false });
  const db = server ? await connect(server.grpcAddress) : store;
  return {
    db,
    async stop() {
      await db.close();
      await server?.close();
      await store.close();
      await rm(directory, { recursive: true });
    },
  };
}

/** An empty database that goes when the running test ends. */
export async function databaseForTest(target: (typeof TARGETS)[number], options?: OpenOptions) {
  const { db, stop } = await startDatabase(target, options);
  onTestFinished(stop);
  return db;
}
