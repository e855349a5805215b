import { expect, test } from "vitest";
import { Pipeline } from "../../src/pipeline/pipeline.js";
import { askQuietly } from "../../src/routing/replica.js";

test.each([
  ["sent", true],
  ["still queued", false],
])("a quiet question that is %s ends when its node stops in good order", async (_state, isSent) => {
  const sent = [];
  const connection = { unsentBytes: 0, messagesAnswered: 0, send: (message) => sent.push(message) };
  const dialer = { address: "node:1", noteLost() {} };
  const settings = { requestTimeoutMs: 10_000, maxMessageBytes: 1024, retry: { maxRetries: 0 } };
  const outcome = askQuietly(new Pipeline(dialer, connection, settings, { revision: 0 }));
  if (isSent) await new Promise(setImmediate);
  expect(sent).toHaveLength(isSent ? 1 : 0);
  Object.assign(connection, { saidGoodbye: true, failure: new Error("It has stopped.") }).listener.onLost();
  expect(
    await Promise.race([outcome, new Promise((resolve) => setImmediate(resolve, "waiting"))]),
  ).toBeUndefined();
});
