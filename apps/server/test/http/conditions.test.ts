import { describe, expect, test } from "vitest";
import { serve } from "../support/server.js";

const WRITTEN_AT = Date.UTC(2030, 0, 10, 12, 0, 0, 500);
const EARLIER = "Wed, 09 Jan 2030 12:00:00 GMT";
const SAME_SECOND = "Thu, 10 Jan 2030 12:00:00 GMT";
const LATER = "Thu, 10 Jan 2030 12:00:01 GMT";

async function serveKey() {
  const http = await serve({ storeOptions: { clock: { now: () => WRITTEN_AT } } });
  const tag = (await http.put("/key/k", { value: "whole" })).headers.get("etag");
  return { http, tag };
}

describe("a read", () => {
  test.each(["GET /key/k", "GET /key/k/raw", "HEAD /key/k"])(
    "%s goes by the key's ETag and the time of its put",
    async (request) => {
      const { http, tag } = await serveKey();
      const [method, path] = request.split(" ");
      for (const [headers, status] of [
        [{ "if-match": '"999"' }, 412],
        [{ "if-match": `W/${tag}` }, 412],
        [{ "if-match": `"a,${tag.slice(1, -1)},b"` }, 412],
        [{ "if-match": `"999", ${tag}` }, 200],
        [{ "if-match": tag.slice(1, -1) }, 200],
        [{ "if-match": "*" }, 200],
        [{ "if-match": '"999"', "if-none-match": tag }, 412],
        [{ "if-none-match": `W/${tag}` }, 304],
        [{ "if-none-match": "*" }, 304],
        [{ "if-none-match": '"999"' }, 200],
        [{ "if-unmodified-since": EARLIER }, 412],
        [{ "if-unmodified-since": SAME_SECOND }, 412],
        [{ "if-unmodified-since": LATER }, 200],
        [{ "if-unmodified-since": "Thursday, 10-Jan-30 12:00:01 GMT" }, 200],
        [{ "if-unmodified-since": "Wed Jan  9 12:00:00 2030" }, 412],
        [{ "if-unmodified-since": "2999" }, 422],
        [{ "if-unmodified-since": EARLIER, "if-match": tag }, 200],
        [{ "if-modified-since": LATER }, 304],
        [{ "if-modified-since": SAME_SECOND }, 200],
        [{ "if-modified-since": "2999" }, 200],
        [{ "if-modified-since": LATER, "if-none-match": '"999"' }, 200],
      ]) {
        const answer = await http.send(method, path, undefined, headers);
        expect([headers, answer.status]).toEqual([headers, status]);
        if (status === 304) expect([answer.text, answer.headers.get("etag")]).toEqual(["", tag]);
      }
    },
  );

  test("of a part gets the whole, and of a missing key 404, whatever the condition", async () => {
    const { http, tag } = await serveKey();
    for (const validator of [tag, '"999"']) {
      const answer = await http.get("/key/k/raw", { range: "bytes=0-1", "if-range": validator });
      expect(answer).toMatchObject({ status: 200, text: "whole" });
    }
    for (const path of ["/key/gone", "/key/gone/history"]) {
      expect((await http.get(path, { "if-match": tag })).status).toBe(404);
    }
  });

  test("of any other route has no ETag to match", async () => {
    const { http } = await serveKey();
    await http.put("/indexes/i?prefix=k", { on: ["n"] });
    const { paths } = (await http.get("/openapi.json")).body;
    const others = Object.keys(paths)
      .filter((path) => paths[path].get && !["/key/{key}", "/key/{key}/raw", "/status"].includes(path))
      .map((path) => path.replace("{key}", "k").replace("/request_status", "$&?request_id=1"))
      .map((path) => path.replace(/\{name\}(.*)/, "i$1?prefix=k"));
    expect(others).toEqual(expect.arrayContaining(["/keys", "/watch", "/key/k/history", "/metrics"]));
    for (const path of others) {
      const statuses = [];
      for (const headers of [
        { "if-match": '"1"' },
        { "if-unmodified-since": LATER },
        { "if-none-match": "*" },
      ]) {
        const response = await fetch(http.url + path, { headers });
        await response.body?.cancel();
        statuses.push(response.status);
      }
      expect([path, ...statuses]).toEqual([path, 412, 412, 304]);
    }
    expect((await http.get("/keys", { "if-match": "*", "if-modified-since": LATER })).body.count).toBe(1);
    expect((await http.get("/", { "if-match": '"1"' })).status).toBe(412);
  });
});

describe("a write", () => {
  test("that deletes honours If-None-Match and If-Match", async () => {
    const { http } = await serveKey();
    expect((await http.delete("/key/k", { "if-none-match": "*" })).status).toBe(412);
    expect((await http.delete("/key/gone", { "if-none-match": "*" })).status).toBe(404);
    expect(String(await http.store.get("k"))).toBe("whole");
  });

  test("is refused, and changes nothing, with a condition that it cannot check", async () => {
    const { http, tag } = await serveKey();
    const batch = { operations: [{ type: "delete", key: "k" }] };
    const toKey = [
      ["PUT", "/key/k", { value: "part" }],
      ["PUT", "/key/k/raw", "part"],
      ["DELETE", "/key/k", undefined],
    ];
    const toOthers = [
      ["POST", "/batch", batch],
      ["POST", "/compaction/run?force=true", undefined],
      ["POST", "/compaction/configure?enabled=false", undefined],
    ];
    const everywhere = [
      [{ "if-unmodified-since": EARLIER }, 422],
      [{ "if-modified-since": LATER }, 422],
      [{ "if-none-match": tag }, 422],
      [{ "if-range": '"999"' }, 422],
      [{ if: '(["999"])' }, 422],
      [{ "if-match": '"999"' }, 412],
      [{ "content-range": "bytes 0-3/100" }, 400],
      [{ range: "bytes=0-3" }, 400],
    ];
    const { revision } = http.store.engine;
    for (const request of [...toKey, ...toOthers]) {
      const here = toKey.includes(request) ? [] : [[{ "if-none-match": "*" }, 422]];
      for (const [headers, status] of [...everywhere, ...here]) {
        const answer = await http.send(...request, headers);
        expect([request, headers, answer.status]).toEqual([request, headers, status]);
      }
    }
    expect(http.store.engine.revision).toBe(revision);
    expect((await http.get("/compaction/status")).body).toMatchObject({
      enabled: true,
      last_compaction: null,
    });
  });

  test("goes by If-Match alone when it comes with If-Unmodified-Since", async () => {
    const { http, tag } = await serveKey();
    const headers = { "if-match": tag, "if-unmodified-since": EARLIER };
    expect((await http.put("/key/k", { value: 2 }, headers)).status).toBe(200);
    expect((await http.put("/key/k", { value: 3 }, headers)).status).toBe(412);
  });
});
