import { expect, it } from "vitest";
import { toPeer, toPeerInfo, toReplicas } from "../../src/replication/peers.js";

const peer = (info, more = {}) => ({
  nodeId: "id",
  name: "n",
  healthy: true,
  lastSequence: 1,
  info,
  ...more,
});

it("reads back what a node says of itself", () => {
  const description = { grpc: "[::1]:1", http: undefined, region: "east", meta: { rack: "7" } };
  expect(toPeer(peer(toPeerInfo(description)))).toMatchObject(description);
});

it.each([
  "h:1\r\nset-cookie: a=b",
  "h:1 more",
  "user@h:1",
  "h:1/path",
  "unix:/run/x",
  "h:0",
  "h:65536",
  ":1",
  "0.0.0.0:1",
  "[::]:1",
  "",
])("takes no address from %j", (text) => {
  expect(toPeer(peer({ grpc: text, http: text }))).toMatchObject({ grpc: undefined, http: undefined });
});

it.each(["{", "null", '["a"]', '"a"', '{"a":1}'])("takes no labels from %s", (meta) => {
  expect(toPeer(peer({ meta })).meta).toEqual({});
});

it("drops a name or a region that a terminal would obey", () => {
  expect(toPeer(peer({ region: "\u001b[2J" }, { name: "a\nb" }))).toMatchObject({
    name: "id",
    region: undefined,
  });
});

it("forgets a replica that is down once another has its address", () => {
  const down = (nodeId, grpc) => peer({ grpc }, { nodeId, healthy: false });
  const replicas = toReplicas([down("wiped", "h:1"), down("away", "h:2"), peer({ grpc: "h:1" })]);
  expect(replicas.map(({ nodeId }) => nodeId)).toEqual(["away", "id"]);
});
