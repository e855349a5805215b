import { CairnError } from "@cairnkv/client";
import { describe, expect, it } from "vitest";
import { failureOf, fill, gate, range, startRig, until } from "./support/rig.js";

async function registeredClient(options) {
  const rig = await startRig();
  const db = await rig.connect(options);
  await db.put("registered", "1");
  return { rig, db };
}

/** Lets `work` take effect on the server, and then loses its answer with the connection. */
async function losingTheReply(rig, work) {
  const before = rig.store.engine.revision;
  rig.proxy.dropReplies = true;
  const result = work();
  result.catch(() => {});
  await until(() => rig.store.engine.revision > before);
  rig.proxy.cut();
  return result;
}

function refuse(code, when) {
  return (real, ...args) => (when(...args) ? Promise.reject(new CairnError(code, "Not now.")) : real());
}

describe("a write whose reply is lost", () => {
  it("has one effect and its first answer", async () => {
    const { rig, db } = await registeredClient();
    expect(await losingTheReply(rig, () => db.increment("n", 5))).toMatchObject({ value: 5, version: 1 });
    expect(await losingTheReply(rig, () => db.put("lock", "mine", { ifVersion: 0 }))).toMatchObject({
      version: 1,
    });
    expect(await losingTheReply(rig, () => db.delete("lock"))).toMatchObject({ deleted: true });
    expect(String(await db.get("n"))).toBe("5");
    expect(rig.calls).toMatchObject({ write: 7, registerClient: 1 });
  });

  it("does not run a transaction's function again", async () => {
    const { rig, db } = await registeredClient();
    let runs = 0;
    const before = rig.store.engine.revision;
    const done = db.transaction(async (tx) => {
      runs++;
      await tx.increment("n");
      rig.proxy.dropReplies = runs === 1;
    });
    await until(() => rig.store.engine.revision > before);
    rig.proxy.cut();
    await done;
    expect([runs, String(await db.get("n"))]).toEqual([1, "1"]);
  });

  it("is unknown with no retry left", async () => {
    const { rig, db } = await registeredClient({ retry: { maxRetries: 0 } });
    expect(await failureOf(losingTheReply(rig, () => db.increment("n")))).toMatchObject({
      code: "OUTCOME_UNKNOWN",
    });
    expect(await db.increment("n")).toMatchObject({ value: 2 });
  });

  it.each(["OVERLOADED", "UNAVAILABLE", "DISK_FULL"])("is unknown when its resend gets %s", async (code) => {
    const { rig, db } = await registeredClient();
    rig.faults.write = refuse(code, () => rig.calls.write > 2);
    const error = await failureOf(losingTheReply(rig, () => db.increment("n")));
    expect(error).toMatchObject({ code: "OUTCOME_UNKNOWN", cause: { code } });
  });

  it("is unknown, and not run again, when the server has forgotten the client", async () => {
    const { rig, db } = await registeredClient();
    let name = "";
    rig.faults.write = async (real, _write, { numbered }) => {
      if (name === numbered.client) await rig.store.engine.forgetClient(name);
      name ||= numbered.client;
      return real();
    };
    expect(await failureOf(losingTheReply(rig, () => db.increment("n")))).toMatchObject({
      code: "OUTCOME_UNKNOWN",
    });
    expect(await db.increment("n")).toMatchObject({ value: 2 });
  });

  it("is unknown for a range delete, which has no number", async () => {
    const { rig, db } = await registeredClient();
    await fill(db, 10);
    const error = await failureOf(losingTheReply(rig, () => db.deleteRange({ prefix: "k" })));
    expect([error.code, rig.calls.deleteRange]).toEqual(["OUTCOME_UNKNOWN", 1]);
  });
});

describe("a write that is given up", () => {
  it("is unknown once it was sent: by timeout, by signal and by close", async () => {
    const { rig, db } = await registeredClient({ requestTimeoutMs: 500 });
    rig.proxy.dropReplies = true;
    const controller = new AbortController();
    const aborted = failureOf(db.put("a", "1", { signal: controller.signal }));
    const [timedOut, read] = [failureOf(db.put("b", "1")), failureOf(db.get("b"))];
    await until(() => rig.store.getSync("b"));
    controller.abort();
    await db.close();
    expect(await aborted).toMatchObject({ code: "OUTCOME_UNKNOWN", cause: { code: "CANCELLED" } });
    expect(await timedOut).toMatchObject({ code: "OUTCOME_UNKNOWN", cause: { code: "TIMEOUT" } });
    expect(await read).toMatchObject({ code: "TIMEOUT" });
  });

  it("is known not to have happened if it was never sent", async () => {
    const { rig, db } = await registeredClient({ requestTimeoutMs: 500 });
    const controller = new AbortController();
    const aborted = failureOf(db.put("a", "1", { signal: controller.signal }));
    controller.abort();
    expect(await aborted).toMatchObject({ code: "CANCELLED" });
    rig.proxy.refuse = true;
    rig.proxy.cut();
    await failureOf(db.get("a"));
    const error = await failureOf(db.put("b", "1"));
    expect(error).toMatchObject({ code: "UNAVAILABLE", message: expect.stringContaining(rig.proxy.address) });
    rig.proxy.refuse = false;
    await until(() => db.put("c", "1").catch(() => false));
    expect(await db.getMany(["a", "b"])).toEqual([undefined, undefined]);
  });
});

describe("a refused write", () => {
  it("is sent again, with those behind it, in order", async () => {
    const { rig, db } = await registeredClient();
    rig.faults.write = refuse("OVERLOADED", () => rig.calls.write > 4 && rig.calls.write <= 18);
    const results = await Promise.all(range(10, (index) => db.put("k", String(index))));
    expect(results.map(({ version }) => version)).toEqual(range(10, (index) => index + 1));
  });

  it("is not sent again once a later write has passed it", async () => {
    const { rig, db } = await registeredClient();
    rig.faults.write = refuse("OVERLOADED", () => rig.calls.write === 2);
    const [first] = await Promise.all([failureOf(db.put("k", "first")), db.put("k", "second")]);
    expect([first.code, String(await db.get("k")), rig.calls.write]).toEqual(["OVERLOADED", "second", 3]);
  });

  it("gives the refusal after maxRetries, as a read does", async () => {
    const { rig, db } = await registeredClient({ retry: { maxRetries: 2, initialBackoffMs: 1 } });
    rig.faults.write = refuse("OVERLOADED", () => true);
    rig.faults.entry = refuse("UNAVAILABLE", () => true);
    expect(await failureOf(db.put("k", "v"))).toMatchObject({ code: "OVERLOADED" });
    expect(await failureOf(db.get("k"))).toMatchObject({ code: "UNAVAILABLE" });
    expect(rig.calls).toMatchObject({ write: 1 + 3, entry: 3 });
  });

  it("is unknown when the server fails unexpectedly, and the session goes on", async () => {
    const { rig, db } = await registeredClient();
    rig.faults.write = () => {
      throw new TypeError("a secret detail");
    };
    const [error] = await Promise.all([failureOf(db.put("k", "v")), db.get("registered")]);
    expect(error.code).toBe("OUTCOME_UNKNOWN");
    expect(error.message).not.toContain("secret");
    expect(rig.logged).toMatchObject([{ err: { message: "a secret detail" } }]);
  });
});

describe("registration", () => {
  it("never happens for a reader", async () => {
    const rig = await startRig();
    const db = await rig.connect();
    await db.transaction((tx) => tx.get("a"));
    await db.transaction((tx) => tx.scan().count(), { readOnly: true });
    await db.close();
    expect([rig.store.engine.revision, rig.calls.registerClient]).toEqual([0, undefined]);
  });

  it("is renewed unseen when the server has forgotten an idle client", async () => {
    const rig = await startRig();
    let name = "";
    rig.faults.registerClient = async (real) => {
      name = await real();
      return name;
    };
    const db = await rig.connect();
    await db.increment("n");
    await rig.store.engine.forgetClient(name);
    const results = await Promise.all(range(5, () => db.increment("n")));
    expect(results.map(({ value }) => value)).toEqual([2, 3, 4, 5, 6]);
    await db.close();
    expect(rig.calls).toMatchObject({ registerClient: 2, forgetClient: 1 });
  });

  it("fails the waiting writes with its own error", async () => {
    const rig = await startRig();
    const db = await rig.connect();
    rig.faults.registerClient = refuse("DISK_FULL", () => rig.calls.registerClient === 1);
    const [error, value] = await Promise.all([failureOf(db.put("k", "v")), db.get("k")]);
    expect([error.code, value]).toEqual(["DISK_FULL", undefined]);
    expect(await db.put("k", "v")).toMatchObject({ version: 1 });
  });
});

describe("stopping", () => {
  it("lets a client's issued writes finish before its close resolves", async () => {
    const rig = await startRig();
    const db = await rig.connect();
    const writes = Promise.all(range(1000, () => db.increment("n")));
    await Promise.all([db.close(), db.close()]);
    expect(String(rig.store.getSync("n"))).toBe("1000");
    expect(await writes).toHaveLength(1000);
    expect(await failureOf(db.get("n"))).toMatchObject({ code: "CLOSED" });
  });

  it("has the server answer the writes in flight, and tell that it ran no others", async () => {
    const { rig, db } = await registeredClient({ requestTimeoutMs: 1000 });
    const stuck = gate();
    rig.faults.write = (real) => stuck.opened.then(real);
    const inFlight = db.put("a", "1");
    await until(() => rig.calls.write === 2);
    const closed = rig.service.close();
    rig.keepMessages = true;
    const late = failureOf(db.put("b", "1"));
    await until(() => rig.messages.length > 0);
    stuck.open();
    await closed;
    expect(await inFlight).toMatchObject({ version: 1 });
    expect(await late).toMatchObject({ code: "UNAVAILABLE", message: expect.stringContaining("stopping") });
    expect(rig.store.getSync("b")).toBeUndefined();
  });
});
