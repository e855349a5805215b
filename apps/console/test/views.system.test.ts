import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { serve, until, visit, withBrowser } from "./support/browser.js";

withBrowser();

const FEED_KEYS = "tbody td:nth-child(3)";

test("the feed filters, pauses, stays bounded, and misses nothing over a restart", async () => {
  const server = await serve();
  const { page, press, sees, shows } = await visit(server, "#/live?prefix=a");
  await sees("Waiting for changes");
  await server.db.put("a1", "[9007199254740993]", { format: "json" });
  await server.db.put("b", "elsewhere");
  await server.db.put(Buffer.from([0x61, 0xff]), Buffer.from([0xfe, 0]));
  await server.db.delete("a1");
  await shows("tbody td:is(:nth-child(2), :nth-child(3), :nth-child(4))", [
    ...["delete", "a1", ""],
    ...["put", "a\\xff", "fe 00"],
    ...["put", "a1", "[9007199254740993]"],
  ]);

  await page.route("**/watch*", (route) => route.abort());
  await server.close();
  await sees("Reconnecting");
  await sees("Not connected");
  const { db } = await serve({ directory: server.directory, http: server.httpAddress });
  await db.put("a2", "while away");
  await page.unrouteAll();
  await shows(FEED_KEYS, ["a2", "a1", "a\\xff", "a1"]);

  await press("Pause");
  await db.batch(Array.from({ length: 5000 }, (_, index) => ({ type: "put", key: `a-${index}`, value: "" })));
  await sees("Resume (5,000 new)");
  expect(await page.locator(FEED_KEYS).count()).toBe(4);
  await press("Resume (5,000 new)");
  await sees("The newest 200 of 5,004 changes");
  expect(await page.locator(FEED_KEYS).count()).toBe(200);
});

test("the metrics show the archive's lag, and that archiving fails", async () => {
  const target = mkdtempSync(join(tmpdir(), "cairn-console-archive-"));
  onTestFinished(() => rmSync(target, { recursive: true }));
  const server = await serve({ archive: { target } });
  await until(async () => expect((await server.db.stats()).archive.lagMs).toBe(0));
  const { sees } = await visit(server, "#/metrics");
  await sees("Archive lag");
  rmSync(target, { recursive: true });
  writeFileSync(target, "");
  await server.db.put("k", "v");
  await sees(/Archiving is failing/);
});

test("a slow answer shows as loading, and a failed one can be tried again", async () => {
  const server = await serve();
  await server.db.put("k", "v");
  const { page, press, follow, sees, shows } = await visit(server, "#/cluster");
  await sees("This node holds the only copy.");
  const held = new Promise((resolve) => page.route("**/keys?*", resolve, { times: 1 }));
  await follow("Keys");
  await page.getByRole("status", { name: "Loading" }).waitFor();
  await (await held).abort();
  await sees("The server cannot be reached.");
  await press("Try again");
  await shows(".key-rows a", ["k"]);
  await server.db.delete("k");
  await follow("k");
  await sees("This key does not exist");
});

test("the charts draw traffic, and the levels their tables", async () => {
  const server = await serve();
  await server.db.put("k", "v");
  await server.db.flush();
  const { page, texts, shows } = await visit(server, "#/metrics");
  await shows(".levels tr:first-child td:nth-child(3)", ["1 table"]);
  await until(async () => {
    await (await fetch(`${server.url}/key/k`, { method: "PUT", body: '{"value":1}' })).text();
    expect(await texts("figcaption span")).toEqual(
      expect.arrayContaining([
        "Reads 0",
        expect.stringMatching(/^Writes (?!0$)\d/),
        expect.stringMatching(/^Write p99 [\d.]+ m?s$/),
        expect.stringMatching(/^p99 [\d.]+ m?s$/),
      ]),
    );
  });
  expect(await page.locator("canvas").count()).toBe(3);
});

test("a primary shows a replica fall behind, and a replica passes a write on to its primary", async () => {
  const primary = await serve({ mode: "primary", id: "p", replicationListen: "127.0.0.1:0" });
  const replica = await serve({ mode: "replica", id: "r", primary: primary.replicationAddress });
  const onReplica = await visit(replica, "#/keys?prefix=k&pane=new");
  const link = onReplica.page.getByRole("link", { name: "Open the primary's console" });
  expect(await link.getAttribute("href")).toBe(primary.url);
  await onReplica.press("Create");
  await onReplica.shows(".key-rows a", ["k"]);
  expect(await primary.db.entry("k")).toMatchObject({ version: 1 });
  await onReplica.follow("Cluster");
  await onReplica.shows(".node h2, .tree .tag", ["p", "primary", "following", "r", "replica"]);

  const { shows } = await visit(primary, "#/cluster");
  const picture = ".figure, .link, .health";
  await shows(picture, ["Healthy", "Manual", "0 entries", "healthy", "in sync", "healthy"]);
  await replica.close();
  for (const key of ["a", "b"]) await primary.db.put(key, "");
  await shows(picture, ["Degraded", "Manual", "2 entries", "healthy", "2 entries behind", "down"]);
});

test("every view fits a phone, with a long key, and follows dark mode", async () => {
  const server = await serve();
  const key = "k".repeat(300);
  for (const value of ["v", "v".repeat(3000)]) await server.db.put(key, value);
  const phone = { viewport: { width: 360, height: 700 }, colorScheme: "dark" };
  const { page, press, follow } = await visit(server, "", phone);
  const fits = async (selector) => {
    await page.locator(selector).first().waitFor();
    const tooWide = (boxes) =>
      boxes.filter((box) => box.scrollWidth > box.clientWidth).map((box) => box.className);
    expect(await page.locator("html, main, .detail, .key-list, .panel").evaluateAll(tooWide)).toEqual([]);
  };
  await fits(".key-rows a");
  await follow(key);
  await fits(".value");
  expect(await page.locator(".key-list").isVisible()).toBe(false);
  await follow("Versions");
  await fits("ins");
  await press("Edit");
  await fits("textarea");
  await follow("Live");
  await fits(".state");
  await server.db.put(key, "v".repeat(3000));
  await fits("tbody tr");
  await follow("Cluster");
  await fits(".node");
  await follow("Metrics");
  await fits("canvas");

  const red = () =>
    page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.documentElement).backgroundColor)));
  expect(await red()).toBeLessThan(50);
  await page.emulateMedia({ colorScheme: "light" });
  expect(await red()).toBeGreaterThan(200);
});
