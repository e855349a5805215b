import { once } from "node:events";
import { chmodSync, existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { open } from "@cairnkv/store";
import { beforeAll, describe, expect, it } from "vitest";
import {
  CAIRN,
  cairn,
  type Ended,
  FREE_PORTS,
  freshPath,
  type Served,
  serve,
  startProgram,
} from "./processes.js";

/** One line means no stack trace. */
function expectRefusal({ code, stdout, stderr }: Ended, exitCode: number, message: RegExp | string): void {
  expect(stderr).toMatch(message);
  expect(stderr).toMatch(/^cairn: \P{Cc}+\n$/u);
  expect({ code, stdout }).toEqual({ code: exitCode, stdout: "" });
}

describe.concurrent("a command that cannot work creates nothing", () => {
  const SERVE = `serve ${FREE_PORTS.join(" ")}`;

  it.each([
    ["pot k v", 2, /Unknown command 'pot'. Did you mean put\?/],
    ["put k v --if-versoin 1", 2, /Unknown option '--if-versoin'. Did you mean --if-version\?/],
    ["put k v --\x1b[2J", 2, /Unknown option '--\\x1b\[2J'/],
    ["put k two words", 2, /Too many arguments/],
    ["get", 2, /Missing required argument 'key'/],
    ["put k v --ttl 30", 2, /--ttl.*duration with a unit/],
    ["put k {oops --format json", 2, /not usable JSON/],
    ["put LONG v", 2, /4,097 bytes, and the limit is 4,096/],
    ["put zz v --key-encoding hex", 2, /not valid hex/],
    ["put k v --db localhost:1", 2, /write cairn:\/\/localhost:1/],
    ["delete --prefix=", 2, /--prefix is empty/],
    ["delete k --prefix p", 2, /not both/],
    ["watch", 2, /no change would come/],
    ["import - --key {a", 2, /stray "{"/],
    ["import missing.json", 1, /Cannot read missing.json: no such file/],
    ["get k", 1, /no .*database/i],
    ["export", 1, /no .*database/i],
    ["delete k", 1, /no .*database/i],
    [`${SERVE} --grpc 127.0.0.1:70000`, 2, /--grpc.*HOST:PORT/],
    [`${SERVE} --segment-size 1B`, 2, /segment/],
    [`${SERVE} --heartbeat-timeout 1ms`, 2, /must be above its interval/],
  ])("%j", async (line, exitCode, message) => {
    const cwd = freshPath();
    mkdirSync(cwd);
    const words = line.replace("LONG", "k".repeat(4097)).split(" ");
    expectRefusal(await cairn(words, { cwd, env: { CAIRN_DB: "data" } }), exitCode, message);
    expect(readdirSync(cwd)).toEqual([]);
  });

  it.each([
    ["CAIRN_HISTORY", /CAIRN_HISTORY.*whole number/],
    ["HEARTBEAT_INTERVAL", /HEARTBEAT_INTERVAL must be a number of seconds/],
  ])("a bad %s", async (name, message) => {
    const directory = freshPath();
    expectRefusal(await cairn(["serve", directory, ...FREE_PORTS], { env: { [name]: "often" } }), 2, message);
    expect(existsSync(directory)).toBe(false);
  });

  it("a value past the limit", async () => {
    const directory = freshPath();
    const input = Buffer.alloc((10 << 20) + 1);
    expectRefusal(await cairn(["put", "k", "--db", directory], { input }), 2, /limit of 10,485,760 bytes/);
    expect(existsSync(directory)).toBe(false);
  });

  it("a file with malformed JSON on its last line", async () => {
    const [file, directory] = [freshPath("rows.jsonl"), freshPath()];
    writeFileSync(file, `${'{"id":1}\n'.repeat(50_000)}{"id":}\n`);
    const ended = await cairn(["import", file, "--key", "id", "--db", directory]);
    expectRefusal(ended, 1, /rows.jsonl, line 50001, column 7: Malformed JSON.*Nothing was written/);
    expect(existsSync(directory)).toBe(false);
  });
});

describe.concurrent("what is in the way", () => {
  let server: Served;

  beforeAll(async () => {
    server = await serve();
  });

  it.each(["grpc", "http"])("a %s port in use", async (door) => {
    const directory = freshPath();
    const ended = await cairn(["serve", directory, ...FREE_PORTS, `--${door}`, server[door]]);
    expectRefusal(ended, 1, new RegExp(`${server[door]}.*in use`));
    expect(existsSync(directory)).toBe(false);
  });

  it("a locked directory", async () => {
    expectRefusal(await cairn(["serve", server.directory, ...FREE_PORTS]), 1, String(server.pid));

    // Unlike a server's, the store's own lock is shared with nobody.
    const directory = freshPath();
    await using store = await open(directory);
    expectRefusal(await cairn(["put", "k", "v", "--db", directory]), 1, String(process.pid));
    expect(await store.get("k")).toBeUndefined();
  });

  it("a directory that holds something else", async () => {
    const directory = freshPath();
    mkdirSync(directory);
    writeFileSync(join(directory, "thesis.txt"), "mine");
    expectRefusal(await cairn(["put", "k", "v", "--db", directory]), 1, "thesis.txt");
    expectRefusal(await cairn(["serve", directory, ...FREE_PORTS]), 1, "thesis.txt");
    expect(readdirSync(directory)).toEqual(["thesis.txt"]);
  });

  it("a file where a directory should be", async () => {
    const file = freshPath();
    writeFileSync(file, "mine");
    expectRefusal(await cairn(["put", "k", "v", "--db", file]), 1, /not a directory/);
  });

  // Permissions do not bind root.
  it.skipIf(!process.getuid?.())("an unwritable directory", async () => {
    const directory = freshPath();
    mkdirSync(directory);
    chmodSync(directory, 0o555);
    expectRefusal(await cairn(["put", "k", "v", "--db", directory]), 1, /permission/i);
    expectRefusal(await cairn(["serve", directory, ...FREE_PORTS]), 1, /permission/i);
    expect(readdirSync(directory)).toEqual([]);
  });

  it("a server that is not there", async () => {
    const listener = createServer().listen(0, "127.0.0.1");
    await once(listener, "listening");
    const address = `127.0.0.1:${listener.address().port}`;
    await once(listener.close(), "close");
    const ended = await cairn(["put", "k", "v", "--db", `cairn://${address}`, "--timeout", "300ms"]);
    expectRefusal(ended, 1, new RegExp(`${address}.*cairn serve`));
  });

  it.skipIf(process.platform === "win32")("a file that cannot hold the whole output", async () => {
    const directory = freshPath();
    const db = await open(directory);
    await db.put("k", Buffer.alloc(2 << 20));
    await db.close();
    const env = { NODE: process.execPath, CAIRN, CAIRN_DB: directory, OUT: freshPath("out") };
    const command = 'ulimit -f 1024 && exec "$NODE" "$CAIRN" get k > "$OUT"';
    expectRefusal(await startProgram("sh", ["-c", command], { env }).ended, 1, /output is incomplete/);
  });
});

describe.concurrent("help", () => {
  it("goes to stdout", async () => {
    expect(await cairn(["put", "--help"])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("Examples:"),
    });
  });

  it("is wrong usage when no command is given", async () => {
    expect(await cairn([])).toMatchObject({
      code: 2,
      stdout: "",
      stderr: expect.stringContaining("Usage: cairn"),
    });
  });
});
