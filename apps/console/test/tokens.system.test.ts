import { expect, test } from "vitest";
import { serve, visit, withBrowser } from "./support/browser.js";

withBrowser();

async function guarded(fragment: string) {
  const server = await serve({ auth: true });
  await server.db.put("app:k", "old");
  await server.db.put("other", "hidden");
  const tab = await visit(server, fragment);
  const signIn = async (token: string) => {
    await tab.field("Token").fill(token);
    await tab.page.keyboard.press("Enter");
  };
  return { ...tab, db: server.db, tokens: server.db.engine.tokens, signIn };
}

test("asks for a token, again when it is wrong or revoked, and keeps an edit meanwhile", async () => {
  const { page, db, tokens, signIn, press, follow, field, sees, shows } = await guarded("#/keys?key=app:k");
  const urls: string[] = [];
  page.on("request", (request) => urls.push(request.url()));
  await signIn("wrong é");
  await sees("That is not a token.");
  await signIn("wrong");
  await sees("The token is unknown, revoked or expired.");
  const first = await tokens.create({ role: "write" });
  await signIn(` ${first.token} `);
  await shows(".value", ["old"]);
  await page.reload();
  await press("Edit");
  await field("Value").fill("new");

  await tokens.revoke(first.id);
  const second = await tokens.create({ role: "write" });
  await signIn(second.token);
  await press("Save");
  await shows(".value", ["new"]);
  await follow("Live");
  await sees("Waiting for changes");
  await db.put("streamed", "");
  await sees("streamed");

  await press("Sign out");
  await sees("Sign in to Cairn");
  expect(await page.evaluate(() => sessionStorage.length + localStorage.length)).toBe(0);
  expect(urls.filter((url) => url.includes(first.token) || url.includes(second.token))).toEqual([]);
});

test("a token that only reads, and only one prefix, is told what it may not do", async () => {
  const { db, tokens, signIn, press, follow, field, sees, shows } = await guarded("");
  await signIn((await tokens.create({ role: "read", prefix: "app:" })).token);
  await shows(".key-rows a", ["app:k"]);
  await follow("app:k");
  await press("Edit");
  await field("Value").fill("new");
  await press("Save");
  await sees("has the role read");
  expect(String(await db.get("app:k"))).toBe("old");
  await press("Cancel");
  for (const [view, route] of [
    ["Cluster", "/cluster_status"],
    ["Metrics", "/metrics"],
  ]) {
    await follow(view);
    await sees(`${route} tells of the whole database`);
  }
});
