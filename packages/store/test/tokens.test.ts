import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { newToken, open, openMemory, restore } from "@cairnkv/store";
import { expect, onTestFinished, test } from "vitest";

async function inMemory(options) {
  const store = await openMemory(options);
  onTestFinished(() => store.close());
  return store.engine.tokens;
}

test("tokens outlive a reopen and a backup, as hashes that no key reaches", async () => {
  const root = mkdtempSync(join(tmpdir(), "cairn-tokens-"));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  const store = await open(join(root, "db"), { compression: false });
  const { token, ...info } = await store.engine.tokens.create({ role: "write", prefix: Buffer.of(0xff, 0) });
  const revoked = await store.engine.tokens.create({ role: "read" });
  await store.flush();
  await store.engine.tokens.revoke(revoked.name);
  expect([await store.scan().count(), (await store.stats()).keyCount]).toEqual([0, 0]);
  await store.deleteRange({ all: true });
  await store.backup(join(root, "backup"));
  await store.close();
  await restore(join(root, "backup"), join(root, "copy"));

  const files = readdirSync(root, { recursive: true, withFileTypes: true }).filter((file) => file.isFile());
  const stored = Buffer.concat(files.map((file) => readFileSync(join(file.parentPath, file.name))));
  expect([stored.includes(info.id), stored.includes(token.slice(-64))]).toEqual([true, false]);
  for (const name of ["db", "copy"]) {
    const reopened = await open(join(root, name));
    const { tokens } = reopened.engine;
    expect([await tokens.list(), tokens.verify(token), tokens.verify(revoked.token)]).toEqual([
      [info],
      info,
      undefined,
    ]);
    expect(tokens.verify(token.slice(0, -64) + revoked.token.slice(-64))).toBeUndefined();
    await reopened.close();
  }
});

test("a name is one token's until that is revoked or expires", async () => {
  let now = 1_000_000;
  const tokens = await inMemory({ clock: { now: () => now } });
  const wanted = { role: "read", name: "app", ttlMs: 1000 };
  const [first, second] = await Promise.allSettled([tokens.create(wanted), tokens.create(wanted)]);
  expect([first.value.expiresAt, second.reason.code]).toEqual([now + 1000, "CONFLICT"]);
  now += 1000;
  expect([tokens.verify(first.value.token), await tokens.list(), await tokens.revoke("app")]).toEqual([
    undefined,
    [],
    undefined,
  ]);
  for (const by of ["name", "id", "token"]) {
    const made = await tokens.create(wanted);
    expect(await tokens.revoke(made[by])).toMatchObject({ id: made.id });
  }
});

test("of several tries at the first token one wins, and none after any admin token", async () => {
  const tokens = await inMemory();
  await tokens.create({ role: "read", name: "admin" });
  const tries = [newToken(), newToken()];
  await Promise.all([...tries, ...tries].map((token) => tokens.createFirst(token)));
  expect(tries.map((token) => tokens.verify(token)?.role)).toEqual(["admin", undefined]);
  await tokens.revoke(tries[0]);
  await tokens.createFirst(tries[1]);
  expect([tokens.hadAdmin, tokens.verify(tries[1])]).toEqual([true, undefined]);
});

test.each([
  [{}, /needs a role/],
  [{ role: "root" }, /role/],
  [{ role: "read", name: "two\nlines" }, /name must be/],
  [{ role: "read", prefix: "" }, /prefix is empty/],
  [{ role: "read", prefix: "k".repeat(4097) }, /4,096/],
  [{ role: "admin", prefix: "a" }, /cannot have a prefix/],
  [{ role: "read", ttlMs: 0 }, /ttlMs/],
  [{ role: "read", ttl: 1 }, /ttl/],
])("bad options are refused: %#", async (options, message) => {
  await expect((await inMemory()).create(options)).rejects.toThrow(message);
});
