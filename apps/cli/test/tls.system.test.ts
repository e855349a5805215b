import { X509Certificate } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cairn, freshPath, serve, start, startProgram, whenReady } from "./processes.js";

const certs = freshPath("certs");
const made = await cairn(["certs", certs]);
const filesOf = (name, directory = certs) => ({
  cert: join(directory, `${name}.crt`),
  key: join(directory, `${name}.key`),
  ca: join(directory, "ca.crt"),
});
const flagsOf = (name, directory = certs) =>
  Object.entries(filesOf(name, directory)).flatMap(([flag, path]) => [`--tls-${flag}`, path]);
const contentsOf = (directory) =>
  Object.fromEntries(
    readdirSync(directory).map((name) => [name, readFileSync(join(directory, name), "utf8")]),
  );

test("certs makes a CA, a node and a client, with private keys", () => {
  expect(made.code).toBe(0);
  expect(made.stdout).toContain(flagsOf("node").join(" "));
  expect(made.stdout + made.stderr).not.toContain("PRIVATE");
  for (const name of ["", "ca.key", "node.key", "client.key"]) {
    expect(statSync(join(certs, name)).mode & 0o077, name).toBe(0);
  }
  const node = new X509Certificate(readFileSync(filesOf("node").cert));
  expect([node.checkHost(hostname()), node.checkIP("::1"), node.ca]).toEqual([hostname(), "::1", false]);
});

test("certs adds to a directory, and replaces nothing by accident", async () => {
  const directory = freshPath("certs");
  const first = await cairn(["certs", directory, "--node", "n1=db.test,192.0.2.1", "--ttl", "2d", "--json"]);
  expect(JSON.parse(first.stdout).written).toMatchObject([
    { role: "ca" },
    { name: "n1", hosts: expect.arrayContaining(["db.test", "192.0.2.1"]) },
  ]);
  const before = contentsOf(directory);
  expect(Date.parse(new X509Certificate(before["n1.crt"]).validTo)).toBeLessThan(Date.now() + 2 * 86_400_000);
  for (const [flags, code, reason] of [
    [["--client", "new", "--node", "n1"], 1, /--renew replaces/],
    [["--client", "CA", "--renew"], 2, /is taken/],
    [["--client", "../out"], 2, /name must be/],
    [["--node", "n2=db.test:1"], 2, /with no port/],
  ]) {
    expect(await cairn(["certs", directory, ...flags])).toMatchObject({
      code,
      stderr: expect.stringMatching(reason),
    });
  }
  expect(contentsOf(directory)).toEqual(before);

  await cairn(["certs", directory, "--node", "n1", "--renew"]);
  const after = contentsOf(directory);
  expect(Object.keys(after).filter((name) => after[name] !== before[name])).toEqual(["n1.crt", "n1.key"]);
  expect(new X509Certificate(after["n1.crt"]).verify(new X509Certificate(before["ca.crt"]).publicKey)).toBe(
    true,
  );

  rmSync(join(directory, "ca.key"));
  expect((await cairn(["certs", directory, "--client", "c"])).stderr).toMatch(
    /Cannot read the CA's .*ca\.key/,
  );
});

test("commands reach a node started in Kevo's words, by flags or by variables, and say why not", async () => {
  const { cert, key, ca } = filesOf("node");
  const kevo = ["-server", "-tls", "-cert", cert, `-key=${key}`, "-ca", ca, "-address", "127.0.0.1:0"];
  const role = ["-replication-mode", "primary", "-replication-address", "127.0.0.1:0"];
  const node = await whenReady(start([...kevo, ...role, "--json", freshPath()]));
  expect(node).toMatchObject({ tls: "mutual" });
  const db = ["--db", node.target];
  const client = filesOf("client");
  const env = { CAIRN_TLS_CA: ca, CAIRN_TLS_CERT: client.cert, CAIRN_TLS_KEY: client.key };

  expect((await cairn([...flagsOf("client"), ...db, "put", "k", "v"])).code).toBe(0);
  expect((await cairn(["get", "k", ...db], { env })).stdout).toMatch(/^v/);
  const status = await cairn(["status", "--json", ...db], { env });
  expect(JSON.parse(status.stdout).replication).toMatchObject({ mode: "primary" });
  expect((await cairn(["cluster", "promote", ...db], { env })).stderr).toMatch(/primary/);
  for (const [flags, code, reason] of [
    [[], 1, /may need TLS.*add --tls-ca/],
    [["--tls"], 1, /not signed by a trusted CA.*--tls-ca/],
    [["--tls-ca", ca], 1, /needs a client certificate, and none was sent\.\n/],
    [["--tls-cert", client.cert], 2, /go together/],
  ]) {
    expect(await cairn(["get", "k", ...db, ...flags])).toMatchObject({
      code,
      stderr: expect.stringMatching(reason),
    });
  }
  expect((await node.stop()).code).toBe(0);
});

test("SIGHUP reloads the certificates, and bad ones do not stop the node", async () => {
  const directory = freshPath("certs");
  await cairn(["certs", directory]);
  const node = await serve(freshPath(), flagsOf("node", directory));
  const put = (from) => cairn(["put", "k", "v", "--db", node.target, ...flagsOf("client", from)]);

  writeFileSync(filesOf("node", directory).cert, "");
  node.child.kill("SIGHUP");
  await node.shows("stderr", /Still using the old TLS certificates/);
  expect((await put(directory)).code).toBe(0);

  for (const [name, text] of Object.entries(contentsOf(certs))) writeFileSync(join(directory, name), text);
  node.child.kill("SIGHUP");
  await node.shows("stderr", /TLS certificates reloaded/);
  expect((await put(certs)).code).toBe(0);
  expect((await node.stop()).code).toBe(0);
});

// Linux refuses every interface on a port that loopback holds, so this never listens beyond it.
test.runIf(process.platform === "linux")(
  "serve refuses every interface, with commands that mend it",
  async () => {
    const holder = await serve();
    const cwd = freshPath("it's here");
    mkdirSync(cwd);
    const line = ["serve", "my data", "--grpc", holder.grpc.replace("127.0.0.1", "0.0.0.0"), "--http", "off"];
    const refused = await cairn(line, { cwd, env: { CAIRN_INSECURE: "false" } });
    const [reason, ...commands] = refused.stderr.trimEnd().split("\n");
    expect([refused.code, reason]).toEqual([
      2,
      expect.stringMatching(/Refusing to listen for gRPC.*--insecure/),
    ]);
    expect(existsSync(join(cwd, "my data"))).toBe(false);

    const mended = await startProgram("sh", ["-ec", commands.join("\n")], { cwd }).ended;
    expect(mended.stderr).toMatch(
      /^cairn: Cannot listen for gRPC on 0\.0\.0\.0:\d+: the port is already in use/,
    );
    const halfway = await cairn([...line, "--tls-cert", "certs/node.crt", "--tls-key", "certs/node.key"], {
      cwd,
    });
    expect(halfway.stderr).toMatch(/run:\n.* serve 'my data' .* --tls-ca certs\/ca\.crt\n$/);
    expect((await cairn([...line, "--insecure"], { cwd })).stderr).toMatch(
      /Insecure: anyone.*already in use/s,
    );
    await holder.stop();
  },
);

test("serve never starts in plain text when half of TLS is given", async () => {
  for (const flags of [["-tls"], ["--tls-ca", filesOf("node").ca], ["--tls-cert", filesOf("node").cert]]) {
    const ended = await cairn(["serve", freshPath(), "--grpc", "127.0.0.1:0", "--http", "off", ...flags]);
    expect(ended).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("needs both --tls-cert and --tls-key"),
    });
  }
});
