import { open } from "@cairnkv/store";
import { describe, expect, test } from "vitest";
import { cairn, freshPath, jsonLines, serve } from "./processes.js";

const ROWS = [
  '{"id":"a","n":9007199254740992}',
  '{"id":"b","n":9007199254740993}',
  '{"id":"c","n":"42"}',
  '{"id":"d","n":-1.5}',
];

describe.each(["directory", "server"])("on a %s", (kind) => {
  test("index and find work, and put and import explain a duplicate", async () => {
    const env = { CAIRN_DB: kind === "server" ? (await serve()).target : freshPath() };
    const run = (line: string, input?: string) => cairn(line.split(" "), { env, input });
    const load = (rows) => run("import - --key id --prefix u: --format jsonl", rows.join("\n"));
    expect(await run("index create u: n --on n --unique")).toMatchObject({
      code: 0,
      stderr: 'Index "n" of "u:" is ready.\n',
    });
    await load(ROWS);
    expect((await run("index list")).stdout).toBe("u:\tn\tn\tunique\tready\n");
    expect((await run("find u: n 9007199254740993")).stdout).toBe(`u:b\t${ROWS[1]}\n`);
    expect((await run("find u: n --start -2 --end a --reverse --limit 3 --keys-only")).stdout).toBe(
      "u:c\nu:b\nu:a\n",
    );
    expect(await run("find u: n 42 --count")).toMatchObject({
      stdout: "0\n",
      stderr: expect.stringContaining('The string is "42"'),
    });

    const put = await run('put u:e {"n":"42"} --format json --if-version 0 --json');
    expect([put.code, JSON.parse(put.stderr).error]).toEqual([
      4,
      {
        code: "CONFLICT",
        message: 'Key "u:e" has the same value as key "u:c" for the unique index "n".',
        reason: "unique",
        index: "n",
        key: "u:c",
      },
    ]);
    expect(await load(['{"id":"e","n":"42"}'])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/"u:e" has the same value as key "u:c".* Nothing was written/),
    });
    expect([(await run("index drop u: n")).code, (await run("index drop u: n")).code]).toEqual([0, 3]);
  });

  test("the shell finds through an index, and in a transaction sees its own writes", async () => {
    const target = kind === "server" ? (await serve()).target : freshPath();
    const script = `
      PUTJSON u:a {"team": "count", "n": 1}
      index create u: i on team,n unique ignorecase
      INDEX LIST u:
      BEGIN
      PUTJSON u:b {"team": "Count", "n": 2}
      PUTJSON u:c {"team": "42", "n": 2}
      FIND u: i "count" START 1 END 3 REVERSE LIMIT 5
      FIND u: i "42" COUNT
      FIND u: i 42 COUNT
      ROLLBACK
      FIND u: i COUNT
      BEGIN
      PUTJSON u:b {"team": "COUNT", "n": 1.0}
      COMMIT`;
    const { code, stdout, stderr } = await cairn(["shell", target], { input: script });
    expect(stdout.split("\n")).toEqual([
      "u:\ti\tteam,n\tunique,ignore-case\tready",
      'u:b: {"team": "Count", "n": 2}',
      'u:a: {"team": "count", "n": 1}',
      "2 entries found",
      "1",
      "0",
      "1",
      "",
    ]);
    expect([code, stderr]).toEqual([
      4,
      expect.stringMatching(/same value as key "u:a".*nothing was written/),
    ]);
    const refused = await cairn(["shell", target], { input: "BEGIN\nINDEX DROP u: i" });
    expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining("cannot be rolled back") });
  });
});

test("find takes dates, and it, du and a duplicate's message show tuple keys as their parts", async () => {
  const env = { CAIRN_DB: freshPath() };
  const db = await open(env.CAIRN_DB);
  const orders = db.collection("o:", { keys: "tuple", values: "rich" });
  for (const day of [1, 2, 3]) await orders.put(["ada", day], { at: new Date(Date.UTC(2030, 0, day)), day });
  await orders.index("at", { on: ["at"] });
  await orders.index("day", { on: ["day"], unique: true });
  await db.close();
  const found = await cairn(["find", "o:", "at", "--start", "date:2030-01-02", "--json"], { env });
  expect(jsonLines(found.stdout).map(({ keyParts }) => keyParts)).toEqual([
    ["ada", 2],
    ["ada", 3],
  ]);
  const put = await cairn(
    ["put", 'o:["bob", 1]', '{"day":1}', "--format", "json", "--key-encoding", "tuple"],
    { env },
  );
  expect(put.stderr).toContain('Key o:\\["bob", 1] has the same value as key o:\\["ada", 1]');
  expect((await cairn(["du", "--depth", "2"], { env })).stdout).toMatch(/ 3 {2}o:\n.* 3 {2}o:\\\["ada"\]\n/);
});
