/** The release knows no bound on staleness, and must not answer as if there were none. */
import { expect, test } from "vitest";
import { NEW, RELEASED } from "./builds.js";
import { startCluster } from "./members.js";

const within = (maxStalenessMs: number) => ({ consistency: "eventual", maxStalenessMs }) as const;

test("a released replica reads strongly or refuses, and today's takes its proof from a released primary", async () => {
  const [primary, ...followers] = await startCluster([RELEASED, RELEASED, NEW]);
  const [old, today] = [RELEASED, NEW].map((wanted) => followers.find(({ build }) => build === wanted));
  await primary.db.put("k", "v");
  for (const { db } of followers) expect(String(await db.get("k", within(0)))).toBe("v");
  expect((await fetch(`${old.url}/key/k?consistency=bounded&max_staleness_ms=1000`)).status).toBe(422);

  await Promise.all([primary, today].map((node) => node.stop("SIGKILL")));
  expect(String(await old.db.get("k", { consistency: "eventual" }))).toBe("v");
  const signal = AbortSignal.timeout(500);
  await expect(old.db.get("k", { ...within(600_000), signal })).rejects.toMatchObject({
    code: expect.stringMatching(/^(CANCELLED|TIMEOUT|UNAVAILABLE)$/),
  });
});
