import { MemoryDisk } from "@cairnkv/wal";
import { expect, it } from "vitest";
import { startServer } from "../../apps/server/src/index.js";
import { failureOf } from "../client/support/rig.js";

const [a, b] = [1, 2].map((port) => ({ name: `n${port}`, address: `127.0.0.1:${port}` }));

it.each([
  [{ cluster: [a, b] }, "needs an id"],
  [{ cluster: [a, b], id: "n3" }, 'The id "n3" is not in the cluster\'s list, which names "n1", "n2"'],
  [{ cluster: [], id: "n1" }, "names nobody"],
  [{ cluster: [a, { ...b, name: "n1" }], id: "n1" }, 'the name "n1" twice'],
  [{ cluster: [a, { ...b, address: ":1" }], id: "n1" }, 'the address "127.0.0.1:1" twice'],
  [{ cluster: [a, { ...b, address: "127.0.0.1:0" }], id: "n1" }, "needs the port"],
  [{ cluster: [a, { ...b, address: "0.0.0.0:2" }], id: "n1" }, "others can dial"],
  [{ cluster: "n1=127.0.0.1:1", id: "n1" }, "a list of { name, address }"],
  [{ cluster: [a], id: "n1", mode: "primary" }, "takes no mode"],
  [{ cluster: [a], id: "n1", primary: b.address }, "only a replica"],
  [{ cluster: [a], join: [b.address], id: "n1" }, "not both"],
  [{ join: [], id: "n1" }, "a list of HOST:PORT"],
  [{ join: [a.address], replicationListen: a.address, id: "n1" }, "through itself"],
])("refuses %j and leaves the disk untouched", async (options, message) => {
  const disk = new MemoryDisk();
  const doors = { grpc: "127.0.0.1:0", http: false };
  const error = await failureOf(
    startServer({ directory: "/db", storeOptions: { disk }, ...doors, ...options }),
  );
  expect(error).toMatchObject({ code: "INVALID_ARGUMENT", message: expect.stringContaining(message) });
  expect(disk.steps).toBe(0);
});
