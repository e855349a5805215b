import { describe, expect, it } from "vitest";
import { connect } from "../../src/connect.js";
import { parseEndpoints } from "../../src/settings/endpoints.js";
import { backoffMs, toSettings } from "../../src/settings/options.js";
import { grpcTransport } from "../../src/transport/grpc.js";

const invalid = (text) =>
  expect.objectContaining({ code: "INVALID_ARGUMENT", message: expect.stringContaining(text) });

describe("endpoints", () => {
  it.each([
    ["db:50051", ["db:50051"]],
    ["[::1]:1", ["[::1]:1"]],
    ["cairn://a:1,b.example:2/", ["a:1", "b.example:2"]],
    [
      ["a:1", "cairn://b:2", "a:1"],
      ["a:1", "b:2"],
    ],
  ])("takes %j", (given, addresses) => {
    expect(parseEndpoints(given)).toEqual(addresses);
  });

  it.each([
    "",
    "db",
    "./data",
    "db:0",
    "db:65536",
    "::1:5",
    "[db]:1",
    "http://db:1",
    "cairn://",
    "a:1,",
    50051,
    undefined,
  ])("refuses %j", (given) => {
    expect(() => parseEndpoints(given)).toThrow(invalid("host:port"));
  });

  it("refuses an empty list, by rejecting", async () => {
    await expect(connect([])).rejects.toEqual(invalid("1 to 64 endpoints"));
  });
});

describe("options", () => {
  it("have their documented defaults", () => {
    expect(toSettings({ region: "eu", consistency: "causal", autoRouteReads: false })).toEqual({
      connectTimeoutMs: 5000,
      requestTimeoutMs: 10_000,
      poolSize: 5,
      maxMessageBytes: 16 * 1024 * 1024,
      retry: { maxRetries: 3, initialBackoffMs: 100, maxBackoffMs: 2000, backoffFactor: 1.5, jitter: 0.2 },
    });
  });

  it.each([
    [{ requestTimeout: 5 }, "requestTimeout"],
    [{ requestTimeoutMs: 0 }, "requestTimeoutMs"],
    [{ connectTimeoutMs: 2 ** 31 }, "connectTimeoutMs"],
    [{ poolSize: 1.5 }, "poolSize"],
    [{ maxMessageBytes: 10 }, "maxMessageBytes"],
    [{ retry: 3 }, "retry"],
    [{ retry: { retries: 3 } }, "retries"],
    [{ retry: { jitter: Number.NaN } }, "jitter"],
    [{ consistency: "weak" }, "consistency"],
    [{ discoverTopology: "yes" }, "discoverTopology"],
  ])("refuse %j", (options, name) => {
    expect(() => toSettings(options)).toThrow(invalid(name));
  });

  it("refuse a token that cannot be a header, without showing it", () => {
    expect(() => toSettings({ token: "secret\r\nx: y" })).toThrow(invalid("token"));
    expect(() => toSettings({ token: "secret\r\nx: y" })).not.toThrow("secret");
  });

  it.each([
    [{ ca: "no-such-file.pem" }, "no-such-file.pem"],
    [{ ca: Buffer.from("text") }, "PEM"],
    [{ cert: "-----BEGIN X-----" }, "together"],
    [{ cert: "-----BEGIN X-----", key: "-----BEGIN X-----" }, "cannot be used"],
    [{ caPath: "a" }, "caPath"],
  ])("refuse the tls %j", async (tls, text) => {
    await expect(async () => grpcTransport(toSettings({}), tls)).rejects.toEqual(invalid(text));
  });
});

it("backs off by its factor, up to its limit, within its jitter", () => {
  const { retry } = toSettings(undefined);
  expect([1, 2, 3, 10_000].map((failures) => backoffMs(retry, failures, 0.5))).toEqual([100, 150, 225, 2000]);
  expect([0, 1].map((random) => backoffMs(retry, 1, random))).toEqual([80, 120]);
});
