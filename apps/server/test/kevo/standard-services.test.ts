import { connect } from "node:http2";
import { status } from "@grpc/grpc-js";
import { expect, onTestFinished, test, vi } from "vitest";
import { healthClient, reflectionClient, unary } from "../support/kevo-client.js";
import { serve, serveOnMemoryDisk } from "../support/server.js";

const [SERVING, NOT_SERVING, SERVICE_UNKNOWN] = [1, 2, 3];

test("health follows the disk", async () => {
  const { grpcAddress, store, disk } = await serveOnMemoryDisk();
  const health = healthClient(grpcAddress);
  for (const service of ["", "kevo.KevoService", "cairn.v1.CairnService"]) {
    expect(await unary(health, "Check", { service })).toEqual({ status: SERVING });
  }
  await expect(unary(health, "Check", { service: "other" })).rejects.toMatchObject({
    code: status.NOT_FOUND,
  });
  const [known, unknown] = ["", "other"].map((service) => health.Watch({ service })[Symbol.asyncIterator]());
  expect((await known.next()).value.status).toBe(SERVING);
  expect((await unknown.next()).value.status).toBe(SERVICE_UNKNOWN);

  disk.failNextSync();
  await expect(store.put("k", "v")).rejects.toThrow();
  expect((await known.next()).value.status).toBe(NOT_SERVING);
  expect(await unary(health, "Check", {})).toEqual({ status: NOT_SERVING });
});

test("health lists every service that it can check, as it is now", async () => {
  const { grpcAddress, store, disk } = await serveOnMemoryDisk();
  const health = healthClient(grpcAddress);
  const all = (status) => ({
    statuses: { "": { status }, "cairn.v1.CairnService": { status }, "kevo.KevoService": { status } },
  });
  expect(await unary(health, "List", {})).toEqual(all(SERVING));

  disk.failNextSync();
  await expect(store.put("k", "v")).rejects.toThrow();
  expect(await unary(health, "List", {})).toEqual(all(NOT_SERVING));
});

test.each(["v1", "v1alpha"])("reflection %s lists the services and describes each", async (version) => {
  const stream = reflectionClient((await serve()).grpcAddress, version).ServerReflectionInfo();
  const answers = stream[Symbol.asyncIterator]();
  stream.write({ list_services: "*" });
  const names = (await answers.next()).value.services.service.map(({ name }) => name);
  expect(names).toEqual(
    expect.arrayContaining(["kevo.KevoService", "cairn.v1.CairnService", "grpc.health.v1.Health"]),
  );
  for (const name of names) stream.write({ file_containing_symbol: name });
  stream.end();
  for (const name of names) {
    expect((await answers.next()).value.files.descriptors[0].includes(name.split(".").at(-1))).toBe(true);
  }
  expect((await answers.next()).done).toBe(true);
});

test("an idle connection is pinged every 10 s and stays open, however often its client pings", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const session = connect(`http://${(await serve()).grpcAddress}`);
  onTestFinished(() => session.destroy());
  await new Promise((resolve) => session.once("remoteSettings", resolve));
  const ping = () =>
    new Promise((resolve, reject) => session.ping((error) => (error ? reject(error) : resolve())));
  let pinged = 0;
  session.on("ping", () => pinged++);
  for (let round = 1; round <= 30; round++) {
    await ping();
    vi.advanceTimersByTime(10_000);
    await ping();
    await ping();
    expect(pinged).toBe(round);
  }
  expect(session.closed || session.destroyed).toBe(false);
});
