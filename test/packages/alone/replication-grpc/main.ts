/** Three members talk over mutual TLS, with certificates made as the README says, and keep a stranger out. */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout } from "node:timers/promises";
import { replicate } from "@cairnkv/replication";
import { grpcTransport } from "@cairnkv/replication-grpc";

function certify(name: string, ca?: string): void {
  const own = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 730
    -subj /CN=${name} -keyout ${name}.key -out ${name}.crt`;
  const node = `-CA ${ca}.crt -CAkey ${ca}.key -addext subjectAltName=IP:127.0.0.1
    -addext extendedKeyUsage=serverAuth,clientAuth -addext basicConstraints=CA:FALSE`;
  execFileSync("openssl", (ca ? `${own} ${node}` : own).split(/\s+/), { stdio: "pipe" });
}
certify("ca");
for (const name of ["a", "b", "c"]) certify(name, "ca");
certify("other-ca");
certify("stranger", "other-ca");

const probes = ["a", "b", "c"].map((name) => ({ name, probe: createServer().listen(0, "127.0.0.1") }));
await Promise.all(probes.map(({ probe }) => once(probe, "listening")));
const members = probes.map(({ name, probe }) => ({
  name,
  address: `127.0.0.1:${Object(probe.address()).port}`,
}));
await Promise.all(probes.map(({ probe }) => once(probe.close(), "close")));

function start(name: string, holder = name) {
  return replicate({
    name,
    members,
    directory: `data/${holder}`,
    transport: grpcTransport({ tls: { ca: "ca.crt", cert: `${holder}.crt`, key: `${holder}.key` } }),
    initial: (): string[] => [],
    apply: (words, word: string) => words.push(word),
  });
}

const [a, b, c] = await Promise.all([start("a"), start("b"), start("c")]);
const length: number = await b.execute("secret");
assert.equal(length, 1);
assert.deepEqual(await c.read((words) => words), ["secret"]);
await c.close();

const stranger = await start("c", "stranger");
for (let tries = 0; !stranger.status().error?.message.includes("not signed by a trusted CA"); tries++) {
  assert.ok(tries < 3000, `The stranger was not told why: ${stranger.status().error}`);
  await setTimeout(10);
}
await assert.rejects(
  stranger.read((words) => words, { timeoutMs: 100 }),
  { code: "UNAVAILABLE" },
);
assert.equal(await a.execute("another"), 2);
await Promise.all([a.close(), b.close(), stranger.close()]);
