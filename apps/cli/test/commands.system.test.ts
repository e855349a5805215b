import { execFileSync, spawnSync } from "node:child_process";
import { closeSync, openSync, writeFileSync } from "node:fs";
import { connect } from "@cairnkv/client";
import { open } from "@cairnkv/store";
import { beforeAll, describe, expect, it } from "vitest";
import { CAIRN, cairn, freshPath, jsonLines, type Served, serve, start, startProgram } from "./processes.js";

const ALL_BYTES = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
const HOSTILE = "a\x1b]0;title\x07\r\x9b2J\u202e";

let server: Served;

beforeAll(async () => {
  server = await serve();
});

/** Works on the target through the library, which is quicker than a process for each step. */
async function using(target: string, work) {
  const db = await (target.startsWith("cairn://") ? connect(target) : open(target));
  try {
    return await work(db);
  } finally {
    await db.close();
  }
}

function putAll(target: string, values: Record<string, string | Buffer>) {
  return using(target, (db) =>
    db.batch(Object.entries(values).map(([key, value]) => ({ type: "put", key, value }))),
  );
}

describe.concurrent.each(["a directory", "a server"])("against %s", (kind) => {
  function newTarget() {
    const target = kind === "a server" ? server.target : freshPath();
    return {
      target,
      run: (line: string, input?: Buffer) => cairn([...line.split(" "), "--db", target], { input }),
    };
  }

  it("puts any bytes from stdin, gets them exactly, and deletes them", async () => {
    const { run } = newTarget();
    const key = "00ff --key-encoding hex";
    expect(await run(`put ${key}`, ALL_BYTES)).toMatchObject({ code: 0, stdout: "" });
    expect(await run(`get ${key}`)).toMatchObject({ code: 0, bytes: ALL_BYTES, stderr: "" });
    expect(await run(`delete ${key}`)).toMatchObject({ code: 0 });
    expect(await run(`get ${key}`)).toMatchObject({
      code: 3,
      stdout: "",
      stderr: "cairn: Key 0x00ff was not found.\n",
    });
  });

  it("keeps conditions, request ids, expiry and versions", async () => {
    const { run } = newTarget();
    const create = "put v [1.0] --format json --if-version 0 --ttl 2h --request-id r1 --json";
    const first = await run(create);
    expect(JSON.parse(first.stdout)).toMatchObject({ version: 1 });
    expect(await run(create)).toEqual(first);
    const refused = await run("put v x --if-version 7 --json");
    expect(refused.code).toBe(4);
    expect(JSON.parse(refused.stderr).error).toMatchObject({ code: "CONFLICT", currentVersion: 1 });

    await run(`put v -2 --keep-ttl --if-revision ${JSON.parse(first.stdout).revision}`);
    const [older, newer] = jsonLines((await run("history v --json")).stdout);
    expect(older).toMatchObject({
      key: "v",
      value: [1],
      format: "json",
      expiresAt: older.writtenAt + 7_200_000,
    });
    expect(newer).toMatchObject({ value: "-2", format: "bytes", version: 2, expiresAt: older.expiresAt });
    expect((await run("get v --version 1")).stdout).toBe("[1.0]");
  });

  it("scans and deletes ranges", async () => {
    const { target, run } = newTarget();
    await putAll(target, { "r:a": "1", "r:b": "two\nlines", "r:bb": "3", "r:c": "4", rest: "5" });
    expect((await run("scan --start r:b --end r:c")).stdout).toBe("r:b\ttwo\\nlines\nr:bb\t3\n");
    expect(
      (await run("scan --prefix r: --suffix b --reverse --after r:c --limit 1 --keys-only")).stdout,
    ).toBe("r:bb\n");
    expect((await run("delete --prefix r: --json")).stdout).toBe('{"deleted":4}\n');
    expect((await run("scan --prefix r --count")).stdout).toBe("1\n");
  });

  it("lists past changes", async () => {
    const { target, run } = newTarget();
    const { revision } = await putAll(target, { "w:a": "1" });
    const [put, deleted] = await using(target, (db) =>
      Promise.all([db.put("w:b", "2"), db.delete("w:a"), db.put("elsewhere", "3")]),
    );
    // On a directory the watch ends by itself.
    const limit = kind === "a server" ? " --limit 2" : "";
    expect(await run(`watch --prefix w: --after-revision ${revision}${limit}`)).toMatchObject({
      code: 0,
      stdout: `${put.revision}\tput\tw:b\t2\n${deleted.revision}\tdelete\tw:a\n`,
    });
    expect(jsonLines((await run(`watch --prefix w: --initial --json${limit}`)).stdout)).toMatchObject([
      { type: "put", key: "w:b", value: "2" },
      { type: "synced" },
    ]);
    expect(await run("watch --after-revision 999999")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("the log ends at"),
    });
  });
});

describe.concurrent("a server of its own", () => {
  it("shows its status, compacts, and moves to a directory by export and import", async () => {
    const { target } = await serve();
    await putAll(target, { gone: "x", binary: ALL_BYTES });
    await using(target, (db) =>
      Promise.all([db.delete("gone"), db.put("json", "[\n1.0]", { format: "json" })]),
    );
    const status = JSON.parse((await cairn(["--json", "--db", target, "status"])).stdout);
    expect(status).toMatchObject({ role: "standalone", keyCount: 2 });
    expect(status.replication).toEqual({
      enabled: false,
      mode: "standalone",
      active: false,
      listen_address: "",
      connected_replicas: 0,
      last_sequence: status.revision,
      bytes_transferred: 0,
    });
    expect(
      JSON.parse((await cairn(["compact", "--db", target, "--json"])).stdout).entriesRemoved,
    ).toBeGreaterThan(0);

    const { stdout } = await cairn(["export", "--db", target]);
    expect(stdout).toBe(
      `{"key":"binary","value":"${ALL_BYTES.toString("base64")}","encoding":"base64"}\n` +
        '{"key":"json","value":[1.0],"text":"[\\n1.0]"}\n',
    );
    const env = { CAIRN_DB: freshPath() };
    expect((await cairn(["import", "-"], { env, input: stdout })).stderr).toMatch(/^Imported 2 rows/);
    expect((await cairn(["compact"], { env })).stderr).toMatch(/^Compacted from/);
    expect((await cairn(["export"], { env })).stdout).toBe(stdout);
    expect((await cairn(["status"], { env })).stdout).toMatch(/^Role +embedded\nKeys +2$/m);
  });
});

describe.concurrent("long commands", () => {
  it("watch prints each change as it happens, and Ctrl-C ends it well", async () => {
    const watcher = start(["watch", "live", "--db", server.target]);
    await watcher.shows("stderr", /Watching/);
    const { revision } = await putAll(server.target, { live: "1" });
    await watcher.shows("stdout", /\n/);
    expect(await watcher.stop("SIGINT")).toMatchObject({ code: 0, stdout: `${revision}\tput\tlive\t1\n` });
  });

  it("import writes the rows of a slow pipe, and Ctrl-C says how many", async () => {
    const watcher = start(["watch", "slow:2", "--limit", "1", "--db", server.target]);
    await watcher.shows("stderr", /Watching/);
    const importer = start(["import", "-", "--key", "slow:{id}", "--db", server.target]);
    importer.child.stdin.write('{"id":1}\n{"id":2}\n{"id"');
    await Promise.race([watcher.ended, importer.ended]);
    expect(await importer.stop("SIGINT")).toMatchObject({
      code: 1,
      stderr:
        "cairn: The import was interrupted. The first 2 rows were written and acknowledged, and no others.\n",
    });
  });

  it.skipIf(process.platform === "win32")(
    "import stops on SIGTERM while a named pipe is silent",
    async () => {
      const path = freshPath("pipe");
      execFileSync("mkfifo", [path]);
      // Opened for reading too, so that this does not wait for the command.
      const pipe = openSync(path, "r+");
      try {
        await using(server.target, async (db) => {
          const changes = db.watch({ key: "named:1" });
          const importer = start(["import", path, "--key", "named:{id}", "--db", server.target]);
          writeFileSync(pipe, '{"id":1}\n');
          await Promise.race([changes[Symbol.asyncIterator]().next(), importer.ended]);
          expect(await importer.stop("SIGTERM")).toMatchObject({
            code: 1,
            stderr: expect.stringContaining("interrupted. The first row was written"),
          });
        });
      } finally {
        closeSync(pipe);
      }
    },
  );

  it.each(["scan", "export"])("%s ends quietly when its pipe is closed", async (command) => {
    const target = command === "scan" ? server.target : freshPath();
    await putAll(
      target,
      Object.fromEntries(Array.from({ length: 400 }, (_, id) => [`big:${id}`, "x".repeat(10_000)])),
    );
    const reader = start([command, "--prefix", "big:", "--db", target]);
    reader.child.stdout.once("data", () => reader.child.stdout.destroy());
    const { code, stderr, bytes } = await reader.ended;
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    expect(bytes.length).toBeLessThan(4_000_000);
  });
});

const hasScript = /util-linux/.test(spawnSync("script", ["--version"], { encoding: "utf8" }).stdout ?? "");

describe.skipIf(!hasScript).concurrent("on a terminal", () => {
  async function onTerminal(lines: string[], target: string): Promise<string> {
    const command = lines.map((line) => `"$NODE" "$CAIRN" ${line}`).join(" && ");
    const env = { NODE: process.execPath, CAIRN, CAIRN_DB: target, TERM: "xterm" };
    const { code, stdout } = await startProgram("script", ["-qec", command, "/dev/null"], { env }).ended;
    expect(code).toBe(0);
    return stdout.replaceAll("\r\n", "\n");
  }

  it("never shows a stored control character raw", async () => {
    const target = freshPath();
    await putAll(target, { k: HOSTILE, [HOSTILE]: ALL_BYTES });
    await using(target, (db) => db.put("j", '[\r"\x9b\u202e"]', { format: "json" }));
    const shown = await onTerminal(
      ["get k", "get j", "history k", "scan", "watch --initial", "export"],
      target,
    );
    expect(shown).toContain("a\\x1b]0;title\\x07\\r\\u009b2J\\u202e\n");
    expect(shown).not.toMatch(/(?![\n\t])[\p{Cc}\u202e]/u);
  });

  it("shows an import's progress", async () => {
    const file = freshPath("two.json");
    writeFileSync(file, '{"a":1,"b":2}');
    expect(await onTerminal([`import '${file}'`], freshPath())).toMatch(
      /Importing ░+ 0% +0 of 2 rows.*Imported 2 rows/s,
    );
  });
});
