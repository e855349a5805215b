import { once } from "node:events";
import { createServer } from "node:net";
import { expect, test } from "vitest";
import { Scrape } from "../src/api/metrics.js";
import { serve, until, visit, withBrowser } from "./support/browser.js";

withBrowser();

/** Founders must know each other's addresses before any of them listens. */
async function freeAddresses(count: number) {
  const listeners = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(listeners.map((listener) => once(listener, "listening")));
  const addresses = listeners.map((listener) => `127.0.0.1:${listener.address().port}`);
  await Promise.all(listeners.map((listener) => once(listener.close(), "close")));
  return addresses;
}

const scrape = async ({ url }) => new Scrape(await (await fetch(`${url}/metrics`)).text(), 0);

test("a member's picture and metrics follow a failover, and the loss of the majority", async () => {
  const cluster = (await freeAddresses(3)).map((address, index) => ({ name: `n${index + 1}`, address }));
  // A busy machine must not cause an election. A node that stops causes one at once.
  const timing = { heartbeatIntervalMs: 50, heartbeatTimeoutMs: 3000 };
  const [n1, n2, n3] = await Promise.all(cluster.map(({ name }) => serve({ cluster, id: name, ...timing })));
  const { page, sees, shows, texts } = await visit(n3, "#/cluster");
  await shows(".figure", ["Healthy", "Automatic", "0 entries", expect.stringMatching(/^\d+$/)]);
  await sees("Can lose 1 voter");
  await shows(".node h2, .link", ["n1", "in sync", "n2", "in sync", "n3"]);
  expect(await page.getByRole("article", { name: "n3" }).textContent()).toContain("this node");
  const before = await scrape(n3);
  expect(before.samples("cairn_peer_healthy")).toEqual([
    { labels: { peer: "n1" }, value: 1 },
    { labels: { peer: "n2" }, value: 1 },
  ]);

  await n1.close();
  await shows(".node.down h2", ["n1"]);
  await sees("Cannot lose another voter");
  await until(async () => {
    expect(await texts(".node.primary h2")).toEqual([expect.stringMatching(/^n[23]$/)]);
    const [second, third] = await Promise.all([n2, n3].map(scrape));
    expect(second.sum("cairn_elections_total") + third.sum("cairn_elections_total")).toBeGreaterThan(0);
    for (const name of ["cairn_term", "cairn_primary_changes_total"])
      expect(third.sum(name)).toBeGreaterThan(before.sum(name));
    expect([third.sum("cairn_voters"), third.sum("cairn_voters_healthy")]).toEqual([3, 2]);
  });

  await n2.close();
  await sees("No primary");
  await sees("No majority is up");
  await shows(".node.down h2", ["n1", "n2"]);
  expect((await scrape(n3)).sum("cairn_ready")).toBe(0);
});
