import { readFileSync, statSync } from "node:fs";
import { connect } from "@cairnkv/client";
import { open } from "@cairnkv/store";
import { beforeAll, describe, expect, it } from "vitest";
import { cairn, freshPath, jsonLines, type Served, serve, start } from "./processes.js";
import { openTerminal } from "./terminal.js";

let server: Served;

beforeAll(async () => {
  server = await serve();
});

async function using(target: string, work) {
  const db = await (target.startsWith("cairn://") ? connect(target) : open(target));
  try {
    return await work(db);
  } finally {
    await db.close();
  }
}

const keysOf = (target: string, prefix = "") =>
  using(target, async (db) => (await db.scan({ prefix }).toArray()).map(({ key }) => `${key}`));

describe.concurrent("a script", () => {
  it.each(["a directory", "a server"])("runs Kevo's commands on %s", async (kind) => {
    const target = kind === "a server" ? (await serve()).target : freshPath();
    const input = String.raw`# people
      put user:1 {"name": "Ada Lovelace"}
      PUT user:2 first
      PUT user:2 second try
      PUT "two words" "\x00\xff\n"
      GET user:1
      SCAN user:
      scan suffix words
      SCAN RANGE user:2 user:3
      BEGIN TRANSACTION
      PUT lost 1
      GET lost
      ROLLBACK
      BEGIN
      DELETE user:1
      COMMIT
      BEGIN READONLY
      SCAN
      COMMIT
      DELETE missing
      .flush
      HISTORY user:2
      .stats
      .exit
      PUT never 1`;
    const { code, stdout } = await cairn(["shell", target], { input });
    expect(stdout.split("\n").slice(0, 12)).toEqual([
      '{"name": "Ada Lovelace"}',
      'user:1: {"name": "Ada Lovelace"}',
      "user:2: second try",
      "2 entries found",
      "two words: \\x00\\xff\\n",
      "1 entry found",
      "user:2: second try",
      "1 entry found",
      "1",
      "two words: \\x00\\xff\\n",
      "user:2: second try",
      "2 entries found",
    ]);
    expect(stdout).toMatch(/^1\t\d+\t\S+\tfirst\n2\t\d+\t\S+\tsecond try\nKeys +2$/m);
    expect(stdout).toMatch(/^Tables +1$/m);
    expect(code).toBe(0);
    expect(await keysOf(target)).toEqual(["two words", "user:2"]);
  });

  it.each([
    ["PUT a 1\nPOT b 2\nPUT c 3", 2, /line 2: Unknown command "POT"/, ["a"]],
    ["BEGIN\nPUT a 1\nGET a b\nCOMMIT", 2, /Rolled back .* 1 write.*line 3: Write GET key/s, []],
    ["BEGIN READONLY\nPUT a 1", 2, /line 2: .*read-only/, []],
    ["BEGIN\nPUT a 1\nPUT b 2\n", 1, /Rolled back the open transaction and its 2 writes/, []],
    ["GET a\nPUT b 1\n.exit", 3, /line 1: Key "a" was not found/, ["b"]],
    ["PUT a 1\r\nPUT b 2\rPUT c 3\rPOT\r", 2, /line 4: Unknown command/, ["a", "b", "c"]],
    [".close\nGET a", 2, /line 2: No database is open/, []],
    [Buffer.from("PUT a caf\xe9", "latin1"), 2, /line 1: The line is not UTF-8/, []],
    [Buffer.from("\ufeffPUT a 1\r\nPUT b 2\r\n", "utf16le"), 0, /Stored "b"/, ["a", "b"]],
  ])("%j exits with %i", async (input, code, message, keys) => {
    const directory = freshPath();
    expect(await cairn([directory], { input })).toMatchObject({
      code,
      stderr: expect.stringMatching(message),
    });
    expect(await keysOf(directory)).toEqual(keys);
  });

  it("prints JSON, and opens only the database that it asks for", async () => {
    const [unused, directory] = [freshPath(), freshPath("a b")];
    const input = `.open ${directory}\nPUT a "\\xff"\nSCAN\nBEGIN\nDELETE a\nCOMMIT\n`;
    const { stdout, stderr } = await cairn(["shell", "--json"], { input, env: { CAIRN_DB: unused } });
    expect(jsonLines(stdout)).toMatchObject([
      { opened: directory },
      { version: 1 },
      { key: "a", value: "/w==", encoding: "base64" },
      { count: 1 },
      { transaction: "read-write" },
      { pending: true },
      { committed: 1 },
    ]);
    expect(stderr).toBe("");
    expect(statSync(unused, { throwIfNoEntry: false })).toBeUndefined();
  });

  it("exits with 4 when its commit conflicts, though its pipe stays open", async () => {
    const shell = start(["shell", server.target]);
    shell.child.stdin.write("BEGIN\nGET race:a\nPUT race:b 1\n");
    await shell.shows("stderr", /at COMMIT/);
    await using(server.target, (db) => db.put("race:a", "other"));
    shell.child.stdin.write("COMMIT\n");
    expect(await shell.ended).toMatchObject({
      code: 4,
      stderr: expect.stringContaining("nothing was written"),
    });
    expect(await keysOf(server.target, "race:")).toEqual(["race:a"]);
  });

  it("rolls back on SIGTERM", async () => {
    const shell = start(["shell", server.target]);
    shell.child.stdin.write("BEGIN\nPUT term 1\n");
    await shell.shows("stderr", /at COMMIT/);
    expect(await shell.stop()).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Rolled back.*interrupted/s),
    });
  });

  it("ends quietly when its output is closed", async () => {
    await using(server.target, (db) => db.put("wide", "x".repeat(1 << 20)));
    const shell = start(["shell", server.target]);
    shell.child.stdout.once("data", () => shell.child.stdout.destroy());
    shell.child.stdin.write("GET wide\n".repeat(20));
    expect(await shell.ended).toMatchObject({ code: 0, stderr: "" });
  });
});

describe.concurrent("in a terminal", () => {
  it("completes commands and keys, and keeps control characters off the screen", async (context) => {
    const directory = freshPath();
    const hostile = "\x1b]2;owned\x07\x1b[2J";
    await using(directory, (db) =>
      Promise.all([db.put("user:ada", "1815"), db.put("user:alan", "1912"), db.put(`z ${hostile}`, hostile)]),
    );
    const terminal = await openTerminal(context, [directory]);
    await terminal.shows(/cairn:.*data>$/);
    for (const [typed, shown] of [
      ["ge", /> get$/],
      ["us", /> get user:a$/],
      ["", /user:ada +user:alan\n+.*> get user:a$/],
      ["l", /> get user:alan$/],
    ] as const) {
      await terminal.type(typed);
      await terminal.shows(new RegExp(`${typed}$`));
      await terminal.press("Tab");
      await terminal.shows(shown);
    }
    await terminal.press("Enter");
    await terminal.shows(/\n1912\n.*>$/);
    await terminal.type("GET z");
    await terminal.shows(/> GET z$/);
    await terminal.press("Tab");
    await terminal.shows(/> GET "z \\x1b.*"$/);
    await terminal.type('\rSCAN z\rHISTORY "z \\x1b]2;owned\\x07\\x1b[2J"\r');
    await terminal.shows(/1912.*\n\\x1b\]2;owned\\x07\\x1b\[2J\n.*1 entry found\n.*Z\s+\\x1b\]2/s);
    expect(await terminal.title()).not.toContain("owned");
  });

  it("recalls lines, also those of an earlier shell", async (context) => {
    const env = { CAIRN_HISTORY_FILE: freshPath("history") };
    const first = await openTerminal(context, ["shell", server.target], env);
    await first.shows(/>$/);
    await first.type("PUT again 1\r");
    await first.shows(/version 1.\n.*>$/);
    await first.press("Up");
    await first.type("\r PUT secret 2\r.exit\r");
    await first.shows(/"again": version 2.*exit 0$/s);
    expect(readFileSync(env.CAIRN_HISTORY_FILE, "utf8")).toBe("PUT again 1\n.exit\n");
    expect(statSync(env.CAIRN_HISTORY_FILE).mode & 0o777).toBe(0o600);

    const second = await openTerminal(context, ["shell", server.target], env);
    await second.shows(/>$/);
    await second.press("Up");
    await second.press("Up");
    await second.shows(/> PUT again 1$/);
  });

  it("drops a line on Ctrl-C, and rolls back on Ctrl-D", async (context) => {
    const directory = freshPath();
    const terminal = await openTerminal(context, ["shell", directory]);
    await terminal.shows(/>$/);
    await terminal.type("oops\rBEGIN READONLY\r");
    await terminal.shows(/Unknown command.*\[RO\]>$/s);
    await terminal.type("ROLLBACK\rPUT kept 1\rBEGIN\rPUT lost 1\r");
    await terminal.shows(/at COMMIT.\n.*\[RW\]>$/);
    await terminal.type("COMMIT");
    await terminal.press("C-c");
    await terminal.shows(/COMMIT\^C\n.*\[RW\]>$/);
    await terminal.type("\r");
    await terminal.press("C-c");
    await terminal.shows(/press Ctrl-D.*\n.*\[RW\]>$/);
    await terminal.press("C-d");
    await terminal.shows(/Rolled back the open transaction and its 1 write.\nexit 0$/);
    expect(await keysOf(directory)).toEqual(["kept"]);
  });

  it("stops a command that waits on Ctrl-C, with the lines typed after it", async (context) => {
    const stalled = await serve();
    const terminal = await openTerminal(context, ["shell", stalled.target, "--timeout", "100s"]);
    await terminal.shows(/>$/);
    stalled.child.kill("SIGSTOP");
    await terminal.type("SCAN\rPUT ahead 1\r");
    await terminal.shows(/PUT ahead 1$/);
    await terminal.press("C-c");
    await terminal.shows(/Interrupted.\n.*>$/);
    stalled.child.kill("SIGCONT");
    await terminal.type("SCAN\r");
    await terminal.shows(/0 entries found/);
  });
});
