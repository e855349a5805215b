import { expect, it } from "vitest";
import { settleHosts } from "./security.js";

const TLS = { tlsCert: "c", tlsKey: "k" };

it.each([
  [{}, "127.0.0.1", "127.0.0.1"],
  [{ insecure: true, auth: true }, "127.0.0.1", "127.0.0.1"],
  [TLS, "127.0.0.1", "127.0.0.1"],
  [{ ...TLS, auth: true }, "0.0.0.0", "127.0.0.1"],
  [{ ...TLS, tlsCa: "a" }, "0.0.0.0", "0.0.0.0"],
])("with %j, an address with no host binds %s for clients and %s for peers", (flags, clients, peers) => {
  const settings = { grpc: ":1", http: "localhost:2", replicationListen: ":3", notes: [], ...flags };
  settleHosts(settings);
  expect(settings).toMatchObject({
    grpc: `${clients}:1`,
    http: "localhost:2",
    replicationListen: `${peers}:3`,
  });
  expect(settings.notes).toHaveLength(2);
});
