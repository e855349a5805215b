import { once } from "node:events";
import { admin, errorFromStatus } from "@cairnkv/protocol";
import { credentials, makeGenericClientConstructor } from "@grpc/grpc-js";
import { expect, onTestFinished, test, vi } from "vitest";
import { CALL_PERMISSIONS } from "../src/grpc/permissions.js";
import { MIB, serveOnMemoryDisk } from "./support/server.js";

const AdminClient = makeGenericClientConstructor(admin.AdminServiceService, "Admin");

/** A backup that is too large for the connection's buffers, and whose reader has stopped. */
async function stalledBackup() {
  const server = await serveOnMemoryDisk({ storeOptions: { compression: false } });
  await server.store.put("large", Buffer.alloc(10 * MIB));
  await server.store.put("other", Buffer.alloc(10 * MIB));
  const client = new AdminClient(server.grpcAddress, credentials.createInsecure());
  onTestFinished(() => client.close());
  const call = client.backup({});
  const failure = once(call, "error").then(([error]) => errorFromStatus(error));
  await once(call, "readable");
  const tables = () => server.disk.paths().filter((path) => path.endsWith(".table"));
  return { server, call, failure, tables };
}

test("a backup holds its tables through a compaction, and lets them go when its reader leaves", async () => {
  const { server, call, failure, tables } = await stalledBackup();
  const held = tables();
  await server.store.deleteRange({ all: true });
  await server.store.compact();
  expect(tables()).toEqual(expect.arrayContaining(held));
  call.cancel();
  await failure;
  await vi.waitFor(() => expect([tables(), held.length]).toEqual([[], 1]), { timeout: 60_000 });
});

test("a stalled backup does not keep the server from stopping, and its stream fails", async () => {
  const { server, call, failure } = await stalledBackup();
  await server.close();
  call.resume();
  expect((await failure).code).toBe("UNAVAILABLE");
  expect(server.disk.openFiles).toBe(0);
});

test("a backup is for admins", () => {
  expect(CALL_PERMISSIONS.get(admin.AdminServiceService.backup.path)).toBe("admin");
});
