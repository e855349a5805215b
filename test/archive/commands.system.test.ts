import { randomBytes } from "node:crypto";
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { listArchive } from "@cairnkv/archive";
import { connect } from "@cairnkv/client";
import { open } from "@cairnkv/db";
import { openMemory } from "@cairnkv/store";
import { describe, expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { primaryOf, startCluster } from "../../apps/cli/test/cluster-nodes.js";
import {
  CAIRN,
  cairn,
  FREE_PORTS,
  freshPath,
  jsonLines,
  serve,
  start,
  startProgram,
} from "../../apps/cli/test/processes.js";
import { AS_PRIMARY, TestNode, until } from "../../apps/cli/test/replicated-nodes.js";
import {
  CREDENTIALS,
  newLocation,
  REGION,
  startProxy,
  startS3,
} from "../../packages/archive/test/s3-server.js";
import { contentsAt, contentsOf, objectsIn } from "../../packages/archive/test/support.js";
import { sparePort } from "../spare-port.js";

const manual = (name) => readFileSync(new URL(`../../docs/${name}.md`, import.meta.url), "utf8");

test("the manual's drill loses the machine and gets its data back from S3", async () => {
  const server = await startS3();
  onTestFinished(() => server.stop());
  const proxy = await startProxy(server);
  proxy.fault = () => ["503", "lose", 20][proxy.requests.length % 11];
  const [, script, shown] = /^## A drill\n.*?^```sh\n(.*?)^```\n.*?^```text\n(.*?)^```$/ms.exec(
    manual("archive"),
  );
  const [cwd, grpc] = [freshPath("machine"), await sparePort()];
  mkdirSync(cwd);
  writeFileSync(join(cwd, "cairn"), `#!/bin/sh\nexec "${process.execPath}" "${CAIRN}" "$@"\n`);
  chmodSync(join(cwd, "cairn"), 0o755);
  // A busy machine may need more than the second, so the test waits for what it stands for. The benchmark times it.
  const prelude = `set -e; trap 'kill -9 $(jobs -p) 2>/dev/null || true' EXIT
    sleep() { until cairn status | grep -q "sending, up to date"; do :; done; }\n`;
  const env = {
    PATH: `${cwd}:${process.env.PATH}`,
    ...{ CAIRN_GRPC: grpc, CAIRN_HTTP: "off", CAIRN_DB: `cairn://${grpc}` },
    ARCHIVE: newLocation(proxy).target,
    ...{ AWS_ENDPOINT_URL: proxy.endpoint, AWS_REGION: REGION },
    ...{ AWS_ACCESS_KEY_ID: CREDENTIALS.accessKeyId, AWS_SECRET_ACCESS_KEY: CREDENTIALS.secretAccessKey },
  };
  const { code, stdout, stderr } = await startProgram("bash", ["-c", prelude + script], { cwd, env }).ended;
  expect([code, stdout], stderr).toEqual([0, shown]);
  const log = readFileSync(join(cwd, "drill.log"), "utf8");
  expect(log).toContain("Restored from the archive");

  const wrong = await cairn(["serve", freshPath(), ...FREE_PORTS, "--archive", env.ARCHIVE], {
    env: { ...env, AWS_ENDPOINT_URL: server.endpoint, AWS_SECRET_ACCESS_KEY: "not-the-secret" },
  });
  expect(wrong).toMatchObject({ code: 1, stderr: expect.stringContaining("SignatureDoesNotMatch") });
  expect(log + stderr + wrong.stderr).not.toMatch(/cairn-test-secret|not-the-secret/);
});

describe.concurrent("the commands", () => {
  test("list, export, undelete, restore and verify an encrypted archive", async ({ onTestFinished }) => {
    const [target, directory, keyFile] = [freshPath("archive"), freshPath(), freshPath("key")];
    writeFileSync(keyFile, randomBytes(32).toString("hex"));
    const clock = { time: Date.now() - 3_600_000, now: () => clock.time };
    const db = await open(directory, { clock, archive: { target, keyFile, intervalMs: 1 } });
    onTestFinished(() => db.close());
    await db.batch(["user:ada", "user:bob", "other"].map((key) => ({ type: "put", key, value: "old" })));
    const at = new Date(clock.time).toJSON();
    clock.time = Date.now();
    await db.deleteRange({ all: true });
    const { revision } = await db.put("user:bob", "new");
    await until(async () => expect((await db.stats()).archive).toMatchObject({ revision, lagMs: 0 }));
    const run = (...args) => cairn(args, { env: { CAIRN_ARCHIVE_KEY: keyFile } });
    const undelete = ["undelete", target, "--db", directory, "--prefix", "user:", "--at", "10m"];

    const [listed, exported, tried, early] = await Promise.all([
      run("archive", "list", target),
      run("export", target, "--at", at, "--prefix", "user:"),
      run(...undelete, "--dry-run"),
      run("restore", target, freshPath(), "--at", "2h"),
    ]);
    expect(listed.stdout).toMatch(
      new RegExp(`^Timeline 1-\\w+: 1 base, .*\n  ${at} to \\S+  revisions 0 to ${revision}\n$`),
    );
    expect(jsonLines(exported.stdout)).toEqual(
      ["user:ada", "user:bob"].map((key) => ({ key, value: "old" })),
    );
    const moment = `Reading the archive as of revision 1 (${at}).\n`;
    expect(exported.stderr).toBe(moment);
    expect(tried).toMatchObject({
      stdout: "user:ada\n",
      stderr: `${moment}Would put back 1 missing key. Left alone, since they exist: 1.\n`,
    });
    expect(early).toMatchObject({ code: 1, stderr: expect.stringContaining(`It holds ${at} to`) });
    expect(await contentsOf(db)).toEqual({ "user:bob": "new" });

    const [undeleted, restored, verified] = await Promise.all([
      run(...undelete, "--json"),
      run("restore", target, freshPath(), "--at-revision", "1", "--json"),
      run("archive", "verify", target),
    ]);
    expect(JSON.parse(undeleted.stdout)).toMatchObject({ restored: 1, kept: 1 });
    expect(await contentsOf(db)).toEqual({ "user:ada": "old", "user:bob": "new" });
    expect(JSON.parse(restored.stdout)).toMatchObject({ backupRevision: 1, keyCount: 3 });
    expect(verified).toMatchObject({ code: 0, stdout: expect.stringContaining("No damage found.") });

    await db.close();
    const [, lost] = objectsIn(target, /log/);
    rmSync(lost);
    const [damaged, short] = await Promise.all([
      run("archive", "verify", target),
      run("restore", target, freshPath()),
    ]);
    expect(damaged).toMatchObject({ code: 1, stdout: expect.stringContaining(`${lost} is missing`) });
    expect(short).toMatchObject({ code: 1, stderr: expect.stringContaining(lost) });
  });

  test("export a plain backup, and refuse what makes no sense", async () => {
    const [source, backup, directory] = [await openMemory(), freshPath("backup"), freshPath()];
    await source.put("a", "v");
    await source.backup(backup).finally(() => source.close());
    expect((await cairn(["export", backup])).stdout).toBe('{"key":"a","value":"v"}\n');

    const restoring = ["serve", directory, ...FREE_PORTS, "--archive", freshPath(), "--restore-if-empty"];
    const refusals = [
      [[...restoring, "--id", "a", "--cluster", "a=127.0.0.1:1"], "with --cluster would fork"],
      [[...restoring, "--id", "a", "--join", "127.0.0.1:1"], "with --join would fork"],
      [[...restoring, "--mode", "replica", "--primary", "127.0.0.1:1"], "with --mode replica would fork"],
      [["restore", backup, directory, "--at", "1h"], "need an archive"],
      [["undelete", backup, "--at", "1h"], "Say which keys"],
    ];
    for (const [args, words] of refusals)
      expect(await cairn(args)).toMatchObject({ code: 2, stderr: expect.stringContaining(words) });
    expect(existsSync(directory)).toBe(false);
  });
});

test.skipIf(process.platform === "win32")(
  "what a scan unpacks is private to the user, and goes however the process ends",
  async () => {
    const target = freshPath("archive");
    const db = await open(freshPath(), { archive: { target } });
    await Promise.all(Array.from({ length: 20 }, (_, index) => db.put(`key${index}`, "v".repeat(100_000))));
    await db.close();
    const newTemporary = () => {
      const TMPDIR = freshPath("tmp");
      mkdirSync(TMPDIR);
      return { TMPDIR };
    };
    const bySignal = async (signal) => {
      const env = newTemporary();
      const { child, ended, shows } = start(["export", target], { env });
      // With nobody reading, it cannot finish.
      child.stdout.pause();
      await shows("stderr", /Reading the archive/);
      await until(() => expect(child.stdout.readableLength).toBeGreaterThan(0));
      const modes = readdirSync(env.TMPDIR).map((name) => statSync(join(env.TMPDIR, name)).mode & 0o777);
      expect(modes).toEqual([0o700]);
      await until(() => {
        child.kill(signal);
        expect(child.signalCode).toBe(signal);
      });
      child.stdout.resume();
      await ended;
      return readdirSync(env.TMPDIR);
    };
    const byAbandoning = async () => {
      const env = newTemporary();
      const script = `const { scanArchive } = await import(process.argv[1]);
        const { value } = await scanArchive(process.argv[2]).next();
        console.log(String(value.key));
        process.exit();`;
      const library = new URL("../../packages/archive/dist/index.js", import.meta.url).href;
      const args = ["--input-type=module", "-e", script, library, target];
      expect((await startProgram(process.execPath, args, { env }).ended).stdout).toBe("key0\n");
      return readdirSync(env.TMPDIR);
    };
    expect(await Promise.all([bySignal("SIGHUP"), bySignal("SIGINT"), byAbandoning()])).toEqual([[], [], []]);
  },
);

test("a target that goes away shows in status, the metrics and the alert's terms, and stops no write", async () => {
  const target = freshPath("archive");
  const node = await serve(freshPath(), ["--archive", target, "--archive-interval", "5ms"]);
  const db = await connect(node.grpc, { connectTimeoutMs: 30_000 });
  onTestFinished(() => db.close());
  const metrics = async () => (await fetch(`http://${node.http}/metrics`)).text();
  await until(async () => expect(await metrics()).toMatch(/^cairn_archive_lag_seconds 0$/m));
  renameSync(target, `${target}-away`);
  writeFileSync(target, "");
  await db.put("a", "v");
  await until(async () => expect(await metrics()).toMatch(/^cairn_archive_state{state="failing"} 1$/m));
  const scraped = await metrics();
  expect(Number(/^cairn_archive_lag_seconds (\S+)$/m.exec(scraped)[1])).toBeGreaterThan(0);
  const { rules } = parse([...manual("monitoring").matchAll(/^```yaml\n(.*?)^```$/gms)][1][1]).groups[0];
  const terms = rules
    .filter(({ alert }) => alert.startsWith("CairnArchive"))
    .flatMap(({ expr }) => expr.match(/cairn_\w+/g));
  expect(terms).toContain("cairn_archive_lag_seconds");
  for (const term of terms) expect(scraped).toMatch(new RegExp(`^${term}\\b`, "m"));
  expect((await cairn(["status", "--db", node.target])).stdout).toMatch(
    /^Archive +failing, [\d.]+ s behind, at revision \d+\nProblem +Could not/m,
  );

  rmSync(target);
  renameSync(`${target}-away`, target);
  await db.close();
  expect((await node.stop()).code).toBe(0);
  expect(await contentsAt(target)).toEqual({ a: "v" });
});

test("a cluster's archive has no gap over a kill of the primary, and all of it when the rest stop at once", async () => {
  const target = freshPath("archive");
  const [first, ...others] = await startCluster("--archive", target, "--archive-interval", "1h");
  await until(() => expect(objectsIn(target, /base-/)).toHaveLength(1));
  await first.db.put("before", "v");
  await first.stop("SIGKILL");
  const next = await primaryOf(others);
  await until(() => next.db.put("after", "v"));
  await Promise.all(others.map((node) => node.stop()));
  expect(await listArchive(target)).toMatchObject([{ ranges: [{ endsAt: "latest" }] }]);
  expect(await contentsAt(target)).toEqual({ before: "v", after: "v" });
});

test("a promotion starts a timeline beside the old one", async () => {
  const target = freshPath("archive");
  const flags = ["--archive", target, "--archive-interval", "5ms"];
  const primary = await new TestNode("p", [...AS_PRIMARY, ...flags]).start();
  const replica = await new TestNode("r", [
    ...primary.followed,
    "--replication-listen",
    "127.0.0.1:0",
    ...flags,
  ]).start();
  await replica.reaches((await primary.db.put("shared", "v")).revision);
  await primary.stop();
  expect((await cairn(["cluster", "promote", "--db", replica.process.target])).code).toBe(0);
  await until(() => replica.db.put("promoted", "v"));
  await replica.stop();
  const [old] = await listArchive(target);
  expect(await contentsAt(target, { timeline: old.id })).toEqual({ shared: "v" });
  expect(await contentsAt(target)).toEqual({ shared: "v", promoted: "v" });
});
