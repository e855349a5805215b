import { expect, test } from "vitest";
import { serveOnMemoryDisk, until } from "../support/server.js";

test("a primary that starts on a full disk is not ready, and takes over once there is room", async () => {
  const standalone = await serveOnMemoryDisk();
  await standalone.put("/key/k", { value: 1 });
  await standalone.close();
  const { disk } = standalone;
  disk.capacityBytes = disk.usedBytes;

  const options = { mode: "primary", replicationListen: "127.0.0.1:0", storeOptions: { history: 1 } };
  const primary = await serveOnMemoryDisk(options, disk);
  expect((await primary.get("/readyz")).status).toBe(503);
  expect((await primary.put("/key/k", { value: 2 })).body.code).toMatch(/^(UNAVAILABLE|DISK_FULL)$/);
  expect((await primary.get("/key/k?consistency=eventual")).body.value).toBe(1);

  disk.capacityBytes = Number.POSITIVE_INFINITY;
  await until(async () => expect((await primary.get("/readyz")).status).toBe(200));
  expect((await primary.put("/key/k", { value: 2 })).body.version).toBe(2);
  expect((await primary.get("/key/k/versions")).body.versions).toEqual([2]);
});
