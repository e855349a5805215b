/** Word counts in parts and a total, added in a collection's transaction. */
import assert from "node:assert/strict";
import { open } from "@cairnkv/db";
import { JobFailedError, queue } from "@cairnkv/jobs";

const db = await open("./data");
const books = db.collection<string[], [title: string]>("book:", { keys: "tuple" });
const words = queue<{ text?: string }, number>(db, "words");

const total = await books.transaction(async (tx) => {
  const chapters = ["call me Ishmael", "the end"];
  await tx.put(["Moby-Dick"], chapters);
  const parts = await words.addAll(
    chapters.map((text) => ({ text })),
    { tx },
  );
  return words.add({}, { dependencies: parts, tx });
});
const empty = await words.add({ text: "" }, { retry: { maxRetries: 0 } });

const worker = words.work(
  ({ data, results, commit }) => {
    if (data.text === "") throw new Error("There is nothing to count.");
    if (data.text !== undefined) return data.text.split(" ").length;
    const sum = Object.values(results).reduce((a, b) => a + b);
    return commit(async (tx) => (await tx.increment("words", sum)).value);
  },
  { concurrency: 2, onError() {} },
);
const counted: number = await words.result(total);
assert.equal(counted, 5);
await assert.rejects(words.result(empty), JobFailedError);
await worker.stop();
await db.close();
