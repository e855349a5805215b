import { open } from "@cairnkv/db";
import { queue } from "@cairnkv/jobs";
import { expect, onTestFinished, test, vi } from "vitest";
import { cairn, freshPath } from "./processes.js";

test("jobs counts, lists and retries, beside the application that has the directory", async () => {
  const directory = freshPath();
  const db = await open(directory);
  onTestFinished(() => db.close());
  const run = (...words) => cairn(["jobs", ...words, "--db", directory]);
  const mail = queue(db, "mail");
  await queue(db, "other").add(1, { delayMs: 600_000 });
  await mail.addAll(["a", "b", "c", "slow"], { id: String, retry: { maxRetries: 0 } });
  const handler = ({ id }) =>
    id === "slow" ? new Promise(() => {}) : Promise.reject(new Error("no\n\x1b[2Jway"));
  mail.work(handler, { onError() {} });
  await vi.waitFor(async () => expect(await mail.counts()).toMatchObject({ running: 1, failed: 3 }), 60_000);

  const [all, one, none] = await Promise.all([run(), run("mail", "--limit", "1"), run("typo")]);
  const heads = "QUEUE  WAITING  DELAYED  BLOCKED  RUNNING  COMPLETED  FAILED";
  const counts = "mail   0        0        0        1        0          3";
  expect(all.stdout.split("\n")).toEqual([
    heads,
    counts,
    "other  0        1        0        0        0          0",
    "",
  ]);
  expect(one.stdout.split("\n")).toEqual([
    heads,
    counts,
    "",
    "RUNNING  ATTEMPT  FOR",
    expect.stringMatching(/^slow +1 +\d+ seconds$/),
    "",
    expect.stringMatching(/^FAILED +ATTEMPTS +AT +ERROR$/),
    expect.stringMatching(/^c +1 +\d{4}-\S+Z {2}no\\n\\x1b\[2Jway$/),
    "",
  ]);
  expect(none).toMatchObject({ code: 3, stderr: expect.stringContaining('There is no queue "typo".') });

  expect(await run("retry", "mail", "a", "slow")).toMatchObject({
    code: 3,
    stderr: expect.stringMatching(/Retried 1 job\.\n.*no failed job "slow"/),
  });
  const rest = await cairn(["--db", directory, "--json", "jobs", "retry", "mail"]);
  expect(JSON.parse(rest.stdout)).toEqual({ retried: 2 });
  expect(await mail.counts()).toMatchObject({ waiting: 3, failed: 0 });
});
