import { Command } from "commander";
import { expect, it } from "vitest";
import { addServeFlags } from "../../src/serve/flags.js";
import { settleHosts } from "../../src/serve/security.js";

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

it.each([
  ["", "127.0.0.1"],
  [":", "0.0.0.0"],
])("under mutual TLS and tokens, a port after %j binds %s", (before, host) => {
  const ports = `--grpc ${before}1 --http ${before}2 --replication-listen ${before}3`;
  const line = `${ports} --tls-cert c --tls-key k --tls-ca a --auth`.split(" ");
  const settings = { ...addServeFlags(new Command()).parse(line, { from: "user" }).opts(), notes: [] };
  settleHosts(settings);
  expect(settings).toMatchObject({ grpc: `${host}:1`, http: `${host}:2`, replicationListen: `${host}:3` });
});
