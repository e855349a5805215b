import { once } from "node:events";
import { CairnError } from "@cairnkv/contract";
import { describe, expect, test } from "vitest";
import { openEvents } from "../support/events.js";
import { fillPastSocketBuffers, rawSocket, serve, trackReaders, until } from "../support/server.js";

const puts = (...keys) => keys.map((key) => ({ type: "put", key, value: "v" }));

describe("/watch", () => {
  test("sends the changes of a prefix or a key", async () => {
    const http = await serve();
    await http.store.put("a/before", "x");
    const all = await openEvents(`${http.url}/watch?prefix=a/`);
    const one = await openEvents(`${http.url}/watch?key=b`);
    expect(all.response.headers.get("content-type")).toBe("text/event-stream");
    for (const key of ["bb", "b"]) await http.store.put(key, "x");
    const { id } = (await http.put("/key/a%2F1", '{"value":[9007199254740993,\r\n\n2]}')).body;
    await http.store.delete("a/1");

    expect(await all.next()).toMatchObject({
      name: "put",
      text: `{"type":"put","key":"a/1","value":[9007199254740993,   2],"version":1,"revision":${id}}`,
    });
    expect(await all.next()).toMatchObject({ name: "delete", key: "a/1", revision: id + 1 });
    expect(await one.next()).toMatchObject({ key: "b" });
  });

  test("a key or a value cannot forge an event", async () => {
    const http = await serve();
    const events = await openEvents(`${http.url}/watch`);
    const forged = "x\n\nevent: delete\ndata: {}\n\n";
    await http.store.put(forged, forged);
    expect(await events.next()).toMatchObject({ name: "put", key: forged, value: forged });
  });

  test("resumes after any event with each change once, also inside a batch", async () => {
    const http = await serve();
    const opening = await openEvents(`${http.url}/watch`);
    await opening.block();
    opening.close();
    await http.store.batch(puts("a", "b", "c"));
    await http.store.put("d", "v");
    await http.store.batch(puts("e", "f"));

    let { lastEventId } = opening;
    for (const key of "abcdef") {
      const events = await openEvents(`${http.url}/watch?initial=true`, { "last-event-id": lastEventId });
      expect((await events.next()).key).toBe(key);
      ({ lastEventId } = events);
      events.close();
    }
    expect(lastEventId).toBe(String(http.store.engine.revision));
  });

  test("with initial sends the present entries, which are no point to resume from, then synced", async () => {
    const http = await serve();
    const { revision } = await http.store.batch(puts("a", "b"));
    const events = await openEvents(`${http.url}/watch?initial=true`);
    await http.store.put("c", "v");
    expect([(await events.next()).key, (await events.next()).key, events.lastEventId]).toEqual([
      "a",
      "b",
      undefined,
    ]);
    expect(await events.next()).toMatchObject({ name: "synced", revision });
    expect(events.lastEventId).toBe(String(revision));
    expect((await events.next()).key).toBe("c");
  });

  test("moves the resume point of a reader that no change concerns", async () => {
    const http = await serve();
    const { revision } = await http.store.put("other", "1");
    await http.store.put("other", "2");
    const events = await openEvents(`${http.url}/watch?key=quiet&after_revision=${revision}`);
    expect([await events.block(), await events.block()]).toEqual([
      { id: `${revision}` },
      { id: `${revision + 1}` },
    ]);
  });

  test("is 410 when the log no longer holds the revision", async () => {
    const before = await serve();
    const { revision } = await before.store.put("a", "1");
    await before.store.put("a", "2");
    await before.store.compact();
    await before.close();
    const http = await serve({ directory: before.directory });
    const { status, body } = await http.get(`/watch?after_revision=${revision}`);
    expect([status, body.code]).toEqual([410, "REVISION_GONE"]);
    expect(body.oldest_revision).toBeGreaterThan(revision);
  });

  test("ends with an error event when the store fails under it", async () => {
    const http = await serve();
    const events = await openEvents(`${http.url}/watch`);
    await http.store.close();
    expect(await events.next()).toMatchObject({ name: "error", code: "CLOSED" });
    expect(await events.next()).toBeUndefined();
  });
});

describe.each(["/keys?values=true", "/watch?initial=true"])("a reader of %s", (path) => {
  async function stalledReader(options) {
    const http = await serve(options);
    const count = await fillPastSocketBuffers(http.store);
    const readers = trackReaders(http.store.engine);
    const { socket, rest } = await rawSocket(http.httpAddress);
    socket.write(`GET ${path} HTTP/1.1\r\nhost: localhost\r\n\r\n`);
    await once(socket, "readable");
    return { http, count, readers, socket, rest };
  }

  test("that stops reading holds the stream back, and is cut off in time", async () => {
    const { count, readers, rest } = await stalledReader({ limits: { stallTimeoutMs: 200 } });
    await until(() => expect(readers).toMatchObject({ opened: 1, open: 0 }));
    expect(readers.entriesRead).toBeLessThan(count);
    const received = await rest();
    expect(received.match(/"key":/g).length).toBeLessThan(count);
    expect(received.endsWith("\r\n0\r\n\r\n")).toBe(false);
  });

  test("that vanishes releases what it held", async () => {
    const { http, readers, socket } = await stalledReader({ limits: { stallTimeoutMs: 3_600_000 } });
    expect(readers.open).toBe(1);
    socket.destroy();
    await until(() => expect(readers.open).toBe(0));
    expect((await http.get("/keys?limit=1")).status).toBe(200);
  });
});

test("a quiet watcher is not taken for a stalled one, and is released when it leaves", async () => {
  const http = await serve({ limits: { stallTimeoutMs: 100 } });
  const readers = trackReaders(http.store.engine);
  const quiet = await openEvents(`${http.url}/watch?key=quiet`);
  // The time that it takes to cut off a stalled reader is the time that the quiet one must outlast.
  await fillPastSocketBuffers(http.store);
  (await rawSocket(http.httpAddress)).socket.write(
    "GET /keys?values=true HTTP/1.1\r\nhost: localhost\r\n\r\n",
  );
  await until(() => expect(readers).toMatchObject({ opened: 2, open: 1 }));
  await http.store.put("quiet", "v");
  expect((await quiet.next()).key).toBe("quiet");
  quiet.close();
  await until(() => expect(readers.open).toBe(0));
});

test("a listing that fails part way is cut off, so it cannot pass for a whole one", async () => {
  const http = await serve();
  await fillPastSocketBuffers(http.store);
  const { engine } = http.store;
  const scan = engine.scan.bind(engine);
  engine.scan = (...args) => {
    const source = scan(...args);
    const pages = [source.next()];
    source.next = () => pages.pop() ?? Promise.reject(new CairnError("CORRUPTED", "A block is damaged."));
    return source;
  };
  const response = await fetch(`${http.url}/keys?values=true`);
  expect(response.status).toBe(200);
  await expect(response.text()).rejects.toThrow("terminated");
});
