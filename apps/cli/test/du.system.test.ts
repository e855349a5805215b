import { open } from "@cairnkv/store";
import { expect, test } from "vitest";
import { cairn, freshPath, serve } from "./processes.js";

test("du gives the same report for a directory and a server, whose slow log names the scan", async () => {
  const directory = freshPath();
  const db = await open(directory);
  await db.put("user:ada", "x".repeat(2040));
  await db.put("user:bob", "12");
  await db.put("log/\x1b[2J/1", "");
  await db.put("motd", "hi");
  await db.close();
  const local = await cairn(["du", "--db", directory, "--largest", "2", "--depth", "2", "--limit", "2"]);
  expect(local.stdout.split("\n")).toEqual([
    "      SIZE  KEYS  PREFIX",
    "   2.0 KiB     2  user:",
    "      10 B     1  log/",
    "                  (1 more prefix; see --limit)",
    "       6 B     1  (other keys)",
    "   2.0 KiB     4  (total)",
    "",
    "      SIZE  LARGEST KEYS",
    "   2.0 KiB  user:ada",
    "      10 B  log/\\x1b[2J/1",
    "",
  ]);

  const server = await serve(directory, ["--slow-log", "0"]);
  const remote = await cairn(["du", "--db", server.target, "--prefix", "user", "--depth", "0", "--json"]);
  expect(JSON.parse(remote.stdout)).toEqual({
    keys: 2,
    bytes: 2058,
    prefixes: [],
    prefixesLeftOut: 0,
    ungrouped: { keys: 2, bytes: 2058 },
    largestKeys: [
      { key: "user:ada", bytes: 2048 },
      { key: "user:bob", bytes: 10 },
    ],
  });
  await server.shows("stderr", /"operation":"scan","start":"user","end":"uses".*"msg":"Slow call"/);
  expect(await cairn(["du", "--limit", "10001"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("at most 10,000"),
  });
});
