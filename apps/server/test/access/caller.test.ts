import { open } from "@cairnkv/store";
import { MemoryDisk } from "@cairnkv/wal";
import { expect, test } from "vitest";
import { Caller } from "../../src/access/caller.js";

test("a token that is missing because the store refills is not taken for revoked", async () => {
  const disk = new MemoryDisk();
  await using store = await open("/db", { disk });
  const { engine } = store;
  const [revoked, kept] = await Promise.all(
    ["a", "b"].map((name) => engine.tokens.create({ name, role: "read" })),
  );
  const [first, second] = [revoked, kept].map((token) => new Caller({ engine, clock: Date }, token));
  await engine.tokens.revoke(revoked.id);
  expect([first.refusal()?.code, second.refusal()]).toEqual(["UNAUTHENTICATED", undefined]);
  await engine.reopen(() => disk.rename("/db", "/aside"));
  expect([first.refusal()?.code, second.refusal()?.code]).toEqual(["UNAUTHENTICATED", "UNAVAILABLE"]);
});
