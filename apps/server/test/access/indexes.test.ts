import { expect, test } from "vitest";
import { outcomeOf, serveWithAuth } from "./support.js";

const BY_MAIL = { on: ["mail"], unique: true };
const SECRET = "b:secret";
const TAKEN = { mail: "taken@example.com" };

/** One collection that spans two tenants, with a unique index. */
async function tenants() {
  const server = await serveWithAuth();
  const users = server.store.collection("user/");
  await users.put("a:ada", { mail: "ada@example.com" });
  await users.put(SECRET, TAKEN);
  const index = await users.index("mail", BY_MAIL);
  const connectAs = async (role, prefix?) => (await server.holder({ role, prefix })).connect();
  return { server, users, index, connectAs };
}

/** All that an error shows. */
const shown = (error) => JSON.stringify({ ...error, message: error.message, cause: String(error.cause) });

test.each([
  ["user/", "OK"],
  ["u", "OK"],
  ["user/a:", "FORBIDDEN"],
  ["other/", "FORBIDDEN"],
])("a token with the prefix %s that uses the index of user/ gets %s", async (prefix, outcome) => {
  const { index, connectAs } = await tenants();
  const db = await connectAs("write", prefix);
  const users = db.collection("user/");
  await using snapshot = db.snapshot();
  // A view takes any handle, so it reaches the index without having opened it.
  const reads = (from) => [
    from.get(TAKEN.mail),
    from.scan().toArray(),
    from.scan().count(),
    from.page({ limit: 1 }),
  ];
  const outcomes = [
    outcomeOf(users.index("mail")),
    outcomeOf(users.index("mail", BY_MAIL)),
    ...reads(snapshot.index(index)).map(outcomeOf),
    ...(await db.transaction((tx) => Promise.all(reads(tx.index(index)).map(outcomeOf)))),
  ];
  expect(await Promise.all(outcomes)).toEqual(outcomes.map(() => outcome));
  for (const from of [db, users]) expect(await from.indexes()).toHaveLength(outcome === "OK" ? 1 : 0);
  if (outcome === "OK")
    expect(await (await users.index("mail")).get(TAKEN.mail)).toMatchObject({ key: SECRET });
});

test("a unique conflict names its holder only to a token that may read it, also when a request is repeated", async () => {
  const { users, connectAs } = await tenants();
  const db = await connectAs("write", "user/a:");
  const mine = db.collection("user/");
  const writes = {
    put: (value, options) => mine.put("a:new", value, options),
    batch: (value, options) => mine.batch([{ type: "put", key: "a:new", value }], options),
    update: (value) => mine.update("a:new", () => value),
    transaction: (value, options) => db.transaction((tx) => tx.collection(mine).put("a:new", value), options),
  };
  const refusalOf = (write) => write.then(expect.unreachable, (error) => error);
  const expectSilent = (error, what) => {
    expect(error, what).toMatchObject({ code: "CONFLICT", reason: "unique", index: "mail" });
    expect(error.key, what).toBeUndefined();
    expect(shown(error), what).not.toContain("secret");
  };
  for (const [requestId, write] of Object.entries(writes)) {
    for (const options of [{}, { requestId }, { requestId }])
      expectSilent(await refusalOf(write(TAKEN, options)), requestId);
    expect((await refusalOf(write({ mail: "ada@example.com" }))).message).toContain("user/a:ada");
  }
  // With the holder gone, only the stored answer can refuse it.
  await users.delete(SECRET);
  expectSilent(await refusalOf(writes.put(TAKEN, { requestId: "put" })), "the receipt");
});

test("a transaction's conflict names no key outside the prefix", async () => {
  const { server, users, index, connectAs } = await tenants();
  const narrow = await (await connectAs("write", "user/a:")).begin();
  const wide = await (await connectAs("write", "user/")).begin();
  await expect(narrow.index(index).get("late@example.com")).rejects.toMatchObject({ code: "FORBIDDEN" });
  expect(await wide.index(index).get("late@example.com")).toBeUndefined();
  await narrow.collection("user/").put("a:new", { mail: "late@example.com" });
  await wide.collection("user/").put("a:other", {});
  await server.store.put("secret", "");
  await users.put(SECRET, { mail: "late@example.com" });

  for (const [tx, reason] of [
    [narrow, "unique"],
    [wide, "stale"],
  ]) {
    const error = await tx.commit().then(expect.unreachable, (refusal) => refusal);
    expect(error).toMatchObject({ code: "CONFLICT", reason });
    expect(error.key).toBeUndefined();
    expect(shown(error)).not.toContain("secret");
  }
});

test("any role opens an index that exists, and only an admin creates or drops one", async () => {
  const { users, connectAs } = await tenants();
  const names = async () => (await users.indexes()).map(({ name }) => name);
  for (const role of ["read", "write"]) {
    const theirs = (await connectAs(role)).collection("user/");
    for (const options of [undefined, BY_MAIL])
      expect(await (await theirs.index("mail", options)).scan().count()).toBe(2);
    const calls = [theirs.index("age", { on: ["age"] }), theirs.dropIndex("mail"), theirs.dropIndex("none")];
    expect(await Promise.all(calls.map(outcomeOf))).toEqual(calls.map(() => "FORBIDDEN"));
    expect(await outcomeOf(theirs.index("mail", { on: ["age"] }))).toBe("CONFLICT");
  }
  expect(await names()).toEqual(["mail"]);

  const admins = (await connectAs("admin")).collection("user/");
  await admins.index("age", { on: ["age"] });
  expect(await admins.dropIndex("mail")).toEqual({ dropped: true });
  expect(await names()).toEqual(["age"]);
});
