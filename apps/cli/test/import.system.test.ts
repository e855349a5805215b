import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { connect } from "@cairnkv/client";
import { kevo } from "@cairnkv/protocol";
import { Server, ServerCredentials, status } from "@grpc/grpc-js";
import { describe, expect, it, type TestContext } from "vitest";
import { cairn, freshPath, jsonLines, serve, start, startProgram } from "./processes.js";

const CHECK_PYKV = fileURLToPath(new URL("../../../scripts/check-pykv-import.mjs", import.meta.url));

const exported = async (target: string) => (await cairn(["export", "--db", target])).stdout;

/** Has Kevo's `Scan` and nothing of Cairn's own services. */
async function mockKevo(
  { onTestFinished }: TestContext,
  scan,
  credentials = ServerCredentials.createInsecure(),
) {
  const server = new Server();
  server.addService({ scan: kevo.KevoServiceService.scan }, { scan });
  const port = await promisify(server.bindAsync.bind(server))("127.0.0.1:0", credentials);
  onTestFinished(() => server.forceShutdown());
  return `kevo://127.0.0.1:${port}`;
}

function sendRows(call, count: number): void {
  for (let id = 0; id < count; id++) call.write({ key: Buffer.from(`k${id}`), value: Buffer.from(`${id}`) });
}

describe.concurrent("from Kevo", () => {
  it("copies every byte through Cairn's own Kevo service", async () => {
    const server = await serve();
    const db = await connect(server.target);
    await db.batch(Array.from({ length: 3000 }, (_, id) => ({ type: "put", key: `k${id}`, value: `${id}` })));
    await db.put(Buffer.from([0, 255]), Buffer.alloc(5 << 20, 0xfe));
    await db.put("empty", "");
    await db.close();
    const copy = freshPath();
    const { stdout } = await cairn(["import", `kevo://${server.grpc}`, "--db", copy, "--json"]);
    expect(JSON.parse(stdout)).toMatchObject({ rows: 3002, duplicates: 0, skipped: 0 });
    expect((await exported(copy)) === (await exported(server.target))).toBe(true);
  });

  it("asks a server that speaks only Kevo for everything", async (context) => {
    const requests = [];
    const source = await mockKevo(context, (call) => {
      requests.push(call.request);
      sendRows(call, 1);
      call.end();
    });
    const copy = freshPath();
    expect(await cairn(["import", source, "--prefix", "old:", "--db", copy])).toMatchObject({ code: 0 });
    expect(await exported(copy)).toBe('{"key":"old:k0","value":"0"}\n');
    const none = Buffer.alloc(0);
    expect(requests).toEqual([{ prefix: none, suffix: none, startKey: none, endKey: none, limit: 0 }]);
  });

  it("reaches a server that demands a client certificate", async (context) => {
    const certs = freshPath("certs");
    await cairn(["certs", certs]);
    const [ca, cert, key] = ["ca.crt", "node.crt", "node.key"].map((name) => readFileSync(join(certs, name)));
    const credentials = ServerCredentials.createSsl(ca, [{ cert_chain: cert, private_key: key }], true);
    const source = await mockKevo(
      context,
      (call) => {
        sendRows(call, 1);
        call.end();
      },
      credentials,
    );
    const flags = ["--kevo-ca", "ca.crt", "--kevo-cert", "client.crt", "--kevo-key", "client.key"];
    expect(await cairn(["import", source, "--dry-run", ...flags], { cwd: certs })).toMatchObject({
      code: 0,
      stdout: "k0\t0\n",
    });
    expect(await cairn(["import", source, "--dry-run"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("add --kevo-ca"),
    });

    const others = freshPath("certs");
    await cairn(["certs", others]);
    const wrongCa = await cairn(["import", source, "--dry-run", ...flags], { cwd: others });
    expect(wrongCa.stderr).toContain(`Reading ${source} failed: its certificate `);
    const plain = await mockKevo(context, (call) => call.end());
    const notTls = await cairn(["import", plain, "--dry-run", ...flags], { cwd: certs });
    expect(notTls.stderr).toContain(`Reading ${plain} failed: it does not use TLS. Nothing was written.`);
  });

  it("fails when the scan does, and says how much was written", async (context) => {
    const source = await mockKevo(context, (call) => {
      sendRows(call, 5000);
      call.emit("error", { code: status.INTERNAL, details: "iterator broke\x1b[2J" });
    });
    const copy = freshPath();
    const { code, stderr } = await cairn(["import", source, "--db", copy, "--json"]);
    const { error } = JSON.parse(stderr);
    expect({ code, message: error.message }).toEqual({
      code: 1,
      message: expect.stringContaining("iterator broke"),
    });
    expect(error.acknowledged).toBeGreaterThan(0);
    expect(jsonLines(await exported(copy))).toHaveLength(error.acknowledged);
  });

  it("gives up on a silent server, and stops on Ctrl-C", async (context) => {
    let asked = () => {};
    const source = await mockKevo(context, () => asked());
    const copy = freshPath();
    const importer = start(["import", source, "--db", copy, "--timeout", "100s"]);
    await new Promise((resolve) => {
      asked = resolve;
    });
    expect(await importer.stop("SIGINT")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("interrupted"),
    });
    const silent = await cairn(["import", source, "--db", copy, "--timeout", "200ms"]);
    expect(silent).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/sent nothing.*Nothing was written/),
    });
    expect(existsSync(copy)).toBe(false);
  });
});

describe.concurrent("the command", () => {
  it("shows a dry run, and neither creates nor reaches its target", async () => {
    const target = freshPath();
    const input = "id;n\n007;1,5\nbad\n";
    const flags = ["import", "-", "--key", "id", "--dry-run", "--skip-bad", "--db", target];
    expect(await cairn(flags, { input })).toMatchObject({
      code: 0,
      stdout: '007\t{"id":"007","n":"1,5"}\n',
      stderr: expect.stringMatching(/^Would import 1 row.*Skipped 1 bad row:\n {2}stdin, line 3/s),
    });
    expect(JSON.parse((await cairn([...flags, "--json"], { input })).stdout)).toMatchObject({
      dryRun: true,
      records: [{ key: "007", value: { n: "1,5" } }],
      skipped: 1,
    });
    expect(existsSync(target)).toBe(false);
  });

  it("replays a py-distributed-kv directory into a server, or with all its history into a directory", async () => {
    const root = freshPath("pykv");
    const lines = Array.from(
      { length: 12 },
      (_, at) => `{"id": ${at + 1}, "operation": "SET", "key": "n", "value": ${at}.0}\n`,
    );
    for (const [name, value] of [
      ["right", "11.0"],
      ["wrong", "11"],
    ]) {
      mkdirSync(join(root, name), { recursive: true });
      writeFileSync(join(root, name, "wal.log"), lines.join(""));
      writeFileSync(join(root, name, "expected.json"), `{"n": {"value": ${value}, "version": null}}`);
    }
    const { target } = await serve();
    expect((await cairn(["import", join(root, "right"), "--db", target])).stderr).toContain("--history");
    const kept = jsonLines((await cairn(["history", "n", "--json", "--db", target])).stdout);
    expect(kept.map(({ version }) => version)).toEqual([3, 4, 5, 6, 7, 8, 9, 10, 11, 12]);
    expect(await startProgram(process.execPath, [CHECK_PYKV, root]).ended).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/^ok +right.*\nFAILED +wrong.*pykv: 1 passed, 1 failed\n$/s),
    });
  });
});
