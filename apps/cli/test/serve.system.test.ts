import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { cairn, FREE_PORTS, freshPath, jsonLines, serve, start, whenReady } from "./processes.js";

const getJson = async (url: string) => (await fetch(url)).json();
const putJson = (url: string, body: object) => fetch(url, { method: "PUT", body: JSON.stringify(body) });

describe.concurrent("cairn serve", () => {
  it("serves ./data, suggests commands that work, and stops on Ctrl-C", async () => {
    const cwd = freshPath();
    mkdirSync(cwd);
    const node = start(["serve", ...FREE_PORTS], { cwd });
    const [, words, url] = await node.shows("stdout", /Try.*\n {2}node .* (put .*)\n {2}curl (.*)\n/);
    expect((await cairn(words.split(" "))).code).toBe(0);
    expect(await getJson(url)).toMatchObject({ value: "hello" });
    const { code, stdout } = await node.stop("SIGINT");
    expect(code).toBe(0);
    expect(stdout).toContain(join(cwd, "data"));
    expect((await cairn(["get", "greeting", "--db", "data"], { cwd })).stdout).toBe("hello");
  });

  it("prints one JSON line, logs to stderr, and stops on SIGTERM with a watch open", async () => {
    const directory = freshPath();
    const server = await serve(directory);
    expect(server).toMatchObject({ directory, pid: server.child.pid, notes: [] });
    const watcher = start(["watch", "--db", server.target]);
    await watcher.shows("stderr", /Watching/);
    const { code, stdout, stderr } = await server.stop("SIGTERM");
    expect(code).toBe(0);
    expect(jsonLines(stdout)).toHaveLength(1);
    expect(jsonLines(stderr).at(-1)).toMatchObject({ msg: "Server stopped" });
  });

  it("takes a flag over its variable, and that over py-distributed-kv's", async () => {
    const env = {
      CAIRN_DIR: freshPath(),
      CAIRN_GRPC: "127.0.0.1:0",
      CAIRN_HTTP: "127.0.0.1:0",
      CAIRN_JSON: "true",
      CAIRN_ID: "from-variable",
      CAIRN_HISTORY: "1",
      CAIRN_PUT_VERSION: "next",
      CAIRN_COMPACTION_INTERVAL: "2h",
      CAIRN_REGION: "",
      CAIRN_HISTROY: "5",
      COMPACTION_INTERVAL: "70",
      MAX_SEGMENT_SIZE: "1048576",
      HEARTBEAT_INTERVAL: "2.5",
    };
    const server = await whenReady(
      start(["serve", "--id", "n1", "--min-compaction-interval", "1m"], { env }),
    );
    const url = `http://${server.http}`;
    expect(server.directory).toBe(env.CAIRN_DIR);
    expect(server.notes).toEqual([
      expect.stringMatching(/^MAX_SEGMENT_SIZE=1048576 .* in force/),
      expect.stringMatching(/^HEARTBEAT_INTERVAL=2.5 .* in force/),
      expect.stringMatching(/^Ignored.*: CAIRN_HISTROY\.$/),
    ]);
    expect(await getJson(`${url}/cluster_status`)).toMatchObject({
      leader: { id: "n1" },
      heartbeat_interval: 2.5,
    });
    expect(await getJson(`${url}/segments`)).toMatchObject({ max_segment_size: 1_048_576 });
    expect(await getJson(`${url}/compaction/status`)).toMatchObject({
      compaction_interval_seconds: 7200,
      min_compaction_interval_seconds: 60,
    });
    await putJson(`${url}/key/k`, { value: 1, version: 5 });
    await putJson(`${url}/key/k`, { value: 2 });
    expect(await getJson(`${url}/key/k/versions`)).toMatchObject({ versions: [6] });
  });

  it("starts from Kevo's command line, with no HTTP port, and on loopback when no host is named", async () => {
    const directory = freshPath();
    const server = await whenReady(start(["-address", ":0", directory, "-server", "-json"]));
    expect(server).toMatchObject({
      directory,
      grpc: expect.stringMatching(/^127\.0\.0\.1:/),
      http: null,
      notes: [expect.stringContaining("names no host")],
    });
    expect(existsSync(directory)).toBe(true);
  });

  it("gives every flag a variable", async () => {
    const help = (await cairn(["serve", "--help"])).stdout.replace(/\s+/g, " ");
    const flags = [...help.split("Examples:")[0].matchAll(/ --([a-z-]+)/g)].map(([, name]) => name);
    expect(flags.length).toBeGreaterThan(20);
    const variable = (flag: string) => `env: CAIRN_${flag.toUpperCase().replaceAll("-", "_")})`;
    expect(flags.filter((flag) => !help.includes(variable(flag)))).toEqual(["help"]);
  });
});
