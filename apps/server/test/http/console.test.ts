import { expect, test } from "vitest";
import { serve } from "../support/server.js";

test("the console's page names only files that this server has, under a strict policy", async () => {
  const http = await serve();
  const page = await http.get("/");
  expect(page.headers.get("content-type")).toBe("text/html; charset=utf-8");
  const paths = Array.from(page.text.matchAll(/(?:src|href)="([^"]*)"/g), ([, path]) => `/${path}`);
  expect(paths).toHaveLength(3);
  for (const path of ["/", ...paths]) {
    const { status, headers } = await http.get(path);
    expect([status, headers.get("x-content-type-options")]).toEqual([200, "nosniff"]);
    expect(headers.get("content-security-policy")).toMatch(
      /^default-src 'none'(; [a-z-]+ '(self|none|script)')+$/,
    );
    expect((await http.get(path, { "if-none-match": headers.get("etag") })).status).toBe(304);
  }
  expect((await http.get("/console/other.js")).status).toBe(404);
});

test("a read says when its key was written, and a batch's put can keep the expiry", async () => {
  const http = await serve();
  const put = (members) =>
    http.post("/batch", { operations: [{ type: "put", key: "k", value: 1, ...members }] });
  await put({ ttl_ms: 1e9 });
  const { writtenAt, expiresAt } = await http.store.entry("k");
  expect((await http.get("/key/k")).headers.get("cairn-written-at")).toBe(new Date(writtenAt).toISOString());
  await put({ keep_ttl: true });
  expect(await http.store.entry("k")).toMatchObject({ version: 2, expiresAt });
  for (const bad of [{ keep_ttl: "true" }, { keep_ttl: null }, { keep_ttl: true, ttl_ms: 5 }])
    expect((await put(bad)).status).toBe(422);
  await put({ keep_ttl: false });
  expect((await http.store.entry("k")).expiresAt).toBeUndefined();
});
