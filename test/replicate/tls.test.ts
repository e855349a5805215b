/** `grpcTransport` with real certificates, on real sockets. */
import { createSecureContext } from "node:tls";
import { replicate } from "@cairnkv/replication";
import { grpcTransport } from "@cairnkv/replication-grpc";
import { MemoryDisk } from "@cairnkv/wal";
import { expect, onTestFinished, test } from "vitest";
import { createAuthority, issueCertificate } from "../../apps/server/src/tls/authority.js";
import { freeAddresses } from "./counter-example.js";

const [ours, theirs] = await Promise.all([createAuthority(), createAuthority()]);
const issue = async (authority, request = {}) => ({
  ca: ours.cert,
  ...(await issueCertificate(authority, { role: "node", name: "n", hosts: ["127.0.0.1"], ...request })),
});
const node = await issue(ours);
const client = await issue(ours, { role: "client", hosts: [] });

/** Dials with whatever it is given, which the transport's own checks of a node's certificate would not allow. */
const diallingWith = (tls) => grpcTransport({ tls: { context: createSecureContext(tls) }, bind: () => {} });

/** Resolves with the call's error, and with whether it reached the service. */
async function call(listening, caller) {
  let reached = false;
  const forward = async () => {
    reached = true;
  };
  const listener = await grpcTransport({ tls: listening }).listen("127.0.0.1:0", { forward });
  const connection = caller.dial(listener.address);
  const request = { clusterId: "c", data: Buffer.alloc(1), crc: 0 };
  const error = await connection.forward(request, new AbortController().signal).catch((error) => error);
  connection.close();
  await listener.close();
  return { reached, code: error?.code, message: error?.message };
}

test("members replicate over mutual TLS, with the largest command and a snapshot for a wiped one", async () => {
  const moved = await freeAddresses();
  const members = [1, 2, 3].map((number) => ({
    name: `${number}`,
    address: moved(`127.0.0.1:700${number}`),
  }));
  async function start({ name }) {
    const member = await replicate({
      ...{
        name,
        members,
        directory: "/data",
        disk: new MemoryDisk(),
        transport: grpcTransport({ tls: node }),
      },
      ...{ heartbeatIntervalMs: 50, heartbeatTimeoutMs: 10_000, timeoutMs: 100_000, snapshotBytes: 1 },
      initial: () => ({ last: Buffer.alloc(0), count: 0 }),
      apply: (state, bytes) => Object.assign(state, { last: bytes, count: state.count + 1 }).count,
    });
    onTestFinished(() => member.close());
    return member;
  }
  const [, second, third] = await Promise.all(members.map(start));
  const large = Buffer.alloc(4 * 1024 * 1024 - 100, "cairn");
  for (let count = 1; count <= 20; count++) expect(await second.execute(Buffer.alloc(500))).toBe(count);
  expect(await second.execute(large)).toBe(21);

  await third.close();
  const wiped = await start(members[2]);
  expect(await wiped.read(({ last, count }) => [last.equals(large), count])).toEqual([true, 21]);
  expect(wiped.status().resyncs).toBe(1);
});

test("a node's certificate is let in", async () => {
  expect(await call(node, grpcTransport({ tls: node }))).toEqual({ reached: true });
});

test.each([
  ["no certificate", async () => ({ ca: ours.cert }), /is missing/],
  ["another CA's", () => issue(theirs), /not signed by a trusted CA/],
  ["a client's", async () => client, /not a node's/],
  ["an expired one", () => issue(ours, { now: Date.now() - 60_000, ttlMs: 1000 }), /has expired/],
])("a caller with %s is told why it is refused", async (_, tls, reason) => {
  expect(await call(node, diallingWith(await tls()))).toEqual({
    reached: false,
    code: "UNAUTHENTICATED",
    message: expect.stringMatching(reason),
  });
});

test("a caller in plain text gets nowhere", async () => {
  expect(await call(node, grpcTransport())).toMatchObject({
    reached: false,
    message: expect.stringContaining("may need TLS"),
  });
});

test.each([
  ["another CA's", () => issue(theirs), /not signed by a trusted CA/],
  ["another host's", () => issue(ours, { hosts: ["other.invalid"] }), /for another name/],
])("a listener whose certificate is %s is sent nothing", async (_, tls, reason) => {
  expect(await call(await tls(), grpcTransport({ tls: node }))).toEqual({
    reached: false,
    code: "UNAUTHENTICATED",
    message: expect.stringMatching(reason),
  });
});

test.each([
  [{ tls: { cert: node.cert, key: node.key } }, /needs ca, cert and key/],
  [{ tls: { ca: node.ca } }, /needs ca, cert and key/],
  [{ tls: { context: createSecureContext(node) } }, /only with bind/],
  [{ tls: { ...node, key: client.key } }, /belongs to another certificate/],
  [{ tls: { ...node, ca: "no-such-file.crt" } }, /no-such-file.crt.*ENOENT/],
  [{ tls: client }, /serverAuth and clientAuth/],
  [{ tls: true }, /tls/],
  [{ insecure: "false" }, /insecure/],
  [{ tsl: node }, /no option "tsl"/],
])("bad options are a TypeError that names the cause (%#)", (options, reason) => {
  expect(() => grpcTransport(options)).toThrow(TypeError);
  expect(() => grpcTransport(options)).toThrow(reason);
});
