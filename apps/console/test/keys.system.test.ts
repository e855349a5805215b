import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { serve, until, visit, withBrowser } from "./support/browser.js";
import { millionKeys } from "./support/million-keys.js";

withBrowser();

const JSON_FORMAT = { format: "json" } as const;
const ROWS = ".key-rows a";

test("pages through a million keys, forwards, back and by prefix", async () => {
  const server = await serve({ directory: await millionKeys() });
  const name = (index) => `k${String(index).padStart(6, "0")}`;
  const names = (from, count = 100) => Array.from({ length: count }, (_, index) => name(from + index));
  const { page, press, field, sees, shows } = await visit(server);
  await shows(ROWS, names(0));
  await press("Next page");
  await shows(ROWS, names(100));
  await sees("101–200 of 1,000,000");
  await press("Next page");
  await shows(ROWS, names(200));
  await press("Previous page");
  await shows(ROWS, names(100));
  await field("Prefix").fill("k9999");
  await shows(ROWS, names(999_900));
  expect(await page.getByRole("button", { name: "Next page" }).isDisabled()).toBe(true);
  await page.reload();
  await shows(ROWS, names(999_900));
  await field("Prefix").fill("nothing");
  await sees("No keys match");
});

test("creates, edits and deletes a key by keyboard alone", async () => {
  const server = await serve();
  const { page, sees, shows } = await visit(server);
  const { keyboard } = page;
  const focused = (label) =>
    until(async () =>
      expect(
        await page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent),
      ).toBe(label),
    );
  const tabTo = async (label) => {
    for (let stops = 0; stops < 25; stops++) {
      await keyboard.press("Tab");
      const at = await page.evaluate(
        () => document.activeElement.ariaLabel ?? document.activeElement.textContent,
      );
      if (at === label) return;
    }
    expect.fail(`Tab does not reach ${label}`);
  };
  await sees("No keys yet");
  await tabTo("New key");
  await keyboard.press("Enter");
  await page.locator(".editor input:focus").waitFor();
  await keyboard.type("a/b c");
  await tabTo("Value");
  await keyboard.type("one");
  await keyboard.press("Control+Enter");
  await shows(".value", ["one"]);

  await tabTo("Edit");
  await keyboard.press("Enter");
  await focused("Value");
  await keyboard.press("End");
  await keyboard.type(" two");
  await keyboard.press("Control+Enter");
  await shows(".value", ["one two"]);
  expect(await server.db.entry("a/b c")).toMatchObject({ value: Buffer.from("one two"), version: 2 });

  await keyboard.press("/");
  await focused("Prefix");
  await keyboard.press("ArrowDown");
  await focused("a/b c");
  await tabTo("Delete");
  await keyboard.press("Enter");
  await focused("Cancel");
  await keyboard.press("Escape");
  await focused("Delete");
  await keyboard.press("Enter");
  await focused("Cancel");
  await tabTo("Delete key");
  await keyboard.press("Enter");
  await sees("No keys yet");
  expect(await server.db.get("a/b c")).toBeUndefined();
});

test("an edit keeps digits, order, line ends, bytes and the expiry, under any key", async () => {
  const { db, ...server } = await serve();
  const json = '{"2":9007199254740993,"1":[1.0,1e400,-0],"s":"\\u00e9 , :","n":1}';
  const cases = [
    {
      key: "json",
      value: json,
      format: "json",
      from: '"n": 1',
      to: '"n": 2',
      after: json.replace('"n":1', '"n":2'),
    },
    {
      key: " crlf\\x41",
      shown: "\\x20crlf\\x5cx41",
      value: "\ufeffa\r\nb\r\n",
      from: "b",
      to: "c\nd",
      after: "\ufeffa\r\nc\r\nd\r\n",
    },
    { key: "mixed", value: "a\r\nb\n", from: "62", to: "63", after: "a\r\nc\n" },
    {
      key: [0xff, 0, 0x25],
      shown: "\\xff\\x00%",
      value: [0, 0xff, 0x80],
      from: "80",
      to: "81 0d",
      after: [0, 0xff, 0x81, 13],
    },
    {
      key: "..",
      value: "[9007199254740993,1]",
      format: "json",
      from: " 1\n",
      to: " 2\n",
      after: "[9007199254740993,2]",
    },
  ];
  for (const { key, value, format } of cases)
    await db.put(Buffer.from(key), Buffer.from(value), { format, ttlMs: 1e9 });
  const { page, press, field } = await visit(server);
  for (const { key, shown = key, format = "bytes", from, to, after } of cases) {
    const { expiresAt } = await db.entry(Buffer.from(key));
    await page.getByTitle(shown, { exact: true }).click();
    await page.getByRole("heading", { name: shown, exact: true }).waitFor();
    await press("Edit");
    await field("Value").fill((await field("Value").inputValue()).replace(from, to));
    await press("Save");
    await page.locator(".value").waitFor();
    expect(await db.entry(Buffer.from(key))).toMatchObject({
      value: Buffer.from(after),
      format,
      expiresAt,
      version: 2,
    });
  }
  expect(await db.scan().count()).toBe(cases.length);
});

test("shows a tuple key as its parts, and edits the entry under it", async () => {
  const server = await serve();
  const orders = server.db.collection("order:", { keys: "tuple", values: "rich" });
  await orders.put(["<b>ada", 42], { cents: 1050n });
  const { page, press, follow, field, shows } = await visit(server);
  await follow('order:["<b>ada", 42]');
  await shows(".key-title .key-parts", ['["<b>ada", 42]']);
  await press("Edit");
  await field("Value").fill((await field("Value").inputValue()).replace("1050", "9007199254740993"));
  await press("Save");
  await page.locator(".value").waitFor();
  expect(await orders.scan().toArray()).toMatchObject([
    { key: ["<b>ada", 42], value: { cents: 9007199254740993n } },
  ]);
});

test("bad input is explained and kept, and a file goes in and comes out whole", async () => {
  const server = await serve();
  const { page, press, follow, field, sees } = await visit(server, "#/keys?pane=new");
  await press("Create");
  await sees("The key needs a name.");
  await field("Key").fill("k".repeat(4097));
  await press("Create");
  await sees(/4,?096/);
  await field("Key").fill("file");
  await press("JSON");
  await field("Value").fill('1}, {"type": "delete"');
  await press("Create");
  await sees("This is not valid JSON.");
  page.once("dialog", (dialog) => dialog.dismiss());
  await follow("Live");
  await until(() => expect(page.url()).toContain("pane=new"));
  expect(await field("Value").inputValue()).toBe('1}, {"type": "delete"');
  expect(await server.db.scan().count()).toBe(0);

  const buffer = Buffer.from(Array.from({ length: 100_000 }, (_, index) => index % 251));
  await page.locator("input[type=file]").setInputFiles({ name: "a.bin", mimeType: "text/plain", buffer });
  await sees("will be stored as it is");
  await field("Expires").selectOption("after");
  await press("Create");
  await sees("These are the first 16 KiB of 97.7 KiB");
  const { value, expiresAt, writtenAt } = await server.db.entry("file");
  expect([value.equals(buffer), expiresAt - writtenAt]).toEqual([true, 3_600_000]);
  const [download] = await Promise.all([page.waitForEvent("download"), press("Download")]);
  expect(readFileSync(await download.path()).equals(buffer)).toBe(true);
});

test("another's write is shown and never overwritten unasked: by an edit, a create, a restore or a delete", async () => {
  const { db, ...server } = await serve();
  const stored = async () => String(await db.get("k"));
  await db.put("k", "first");
  const { press, follow, field, sees, shows } = await visit(server, "#/keys?key=k");
  await press("Edit");
  await field("Value").fill("mine");
  // The version is 1 again, so only the revision tells.
  await db.delete("k");
  await db.put("k", "theirs");
  await press("Save");
  await shows("del, ins", ["theirs", "mine"]);
  await db.put("k", "theirs again");
  await press("Overwrite version 1");
  await shows("del, ins", ["theirs again", "mine"]);
  expect(await stored()).toBe("theirs again");
  await press("Overwrite version 2");
  await shows(".value", ["mine"]);

  await follow("Versions");
  await press("Version 1");
  await sees("The first version");
  await db.put("k", "later");
  await press("Restore version 1");
  await sees("nothing was restored");
  await sees("Version 4");

  await press("Delete");
  await db.put("k", "latest");
  await press("Delete key");
  await sees("so it was not deleted");
  await press("See it as it is now");

  await follow("New key");
  await field("Key").fill("k");
  await press("Create");
  await sees("This key exists already.");
  expect(await db.entry("k")).toMatchObject({ value: Buffer.from("latest"), version: 5 });
});

test("an index's refusal is told as that, and the same save works once its cause is gone", async () => {
  const { db, ...server } = await serve();
  const users = db.collection("u:");
  await users.index("email", { on: ["email"], unique: true });
  for (const email of ["a@x", "b@x"]) await users.put("bob", { email });
  await users.put("ada", { email: "a@x" });
  const { press, follow, field, sees, texts } = await visit(server, "#/keys?key=u%3Abob&pane=edit");
  const duplicate = 'the same value as key "u:ada" for the unique index "email"';
  await field("Value").fill('{"email":"a@x"}');
  await press("Save");
  await sees(duplicate);
  expect(await texts(".conflict")).toEqual([]);
  await users.delete("ada");
  await press("Save");
  await sees("Key saved");

  await users.put("ada", { email: "b@x" });
  await follow("Versions");
  await press("Version 2");
  await press("Restore version 2");
  await sees(duplicate);

  await press("Edit");
  await field("Value").fill(JSON.stringify({ email: "x".repeat(2000) }));
  await press("Save");
  await sees('too large for index "email"');
  await users.dropIndex("email");
  await press("Save");
  await until(async () => expect((await users.get("bob")).email).toHaveLength(2000));
});

test("after a conflict, the expiry shown is the one that overwriting keeps", async () => {
  const { db, ...server } = await serve();
  await db.put("k", "first", { ttlMs: 3_600_000 });
  const { press, field, sees, texts } = await visit(server, "#/keys?key=k");
  await press("Edit");
  await field("Value").fill("mine");
  await db.put("k", "theirs");
  await press("Save");
  await sees("Nothing was saved");
  expect(await texts("option:checked")).toEqual(["Never, as stored now"]);
  await press("Overwrite version 2");
  await sees("Key saved");
  expect((await db.entry("k")).expiresAt).toBeUndefined();
});

test("a save whose answer is lost says so, and takes effect once when it is tried again", async () => {
  const server = await serve();
  await server.db.put("k", "old");
  const { page, press, field, sees, shows } = await visit(server, "#/keys?key=k&pane=edit");
  await page.route("**/batch", (route) => route.fetch().then(() => route.abort()), { times: 1 });
  await field("Value").fill("new");
  await press("Save");
  await sees("may or may not have been made");
  await press("Save");
  await shows(".value", ["new"]);
  expect((await server.db.entry("k")).version).toBe(2);
});

test("shows what each version changed, and brings one back exactly", async () => {
  const { db, ...server } = await serve();
  const second = '{"id": 9007199254740993, "credits":2.50}';
  for (const value of ['{"id":9007199254740993,"credits":1}', second]) await db.put("k", value, JSON_FORMAT);
  await db.put("k", Buffer.from([0xff]));
  const { press, sees, shows } = await visit(server, "#/keys?key=k&pane=versions");
  await shows("ins", ["ff"]);
  await press("Version 2");
  await shows("del, ins", ['  "credits": 1', '  "credits": 2.50']);
  await press("Restore version 2");
  await sees("From version 3 to 4");
  expect(await db.entry("k")).toMatchObject({ value: Buffer.from(second), format: "json", version: 4 });
});

test("HTML in a key, a value or a node's name stays text in every view", async () => {
  const html = '<img src=x onerror="document.title=1"><script>1</script>';
  const server = await serve({ id: html, region: html });
  const { page, press, follow, sees, shows } = await visit(server, "#/live");
  const injected = () => page.locator('img[src="x"], body script').count();
  await sees("Waiting for changes");
  await server.db.put(html, JSON.stringify([html]), JSON_FORMAT);
  await server.db.put(html, html);
  await shows("tbody td:nth-child(3)", [html, html]);
  expect(await injected()).toBe(0);
  await page.getByRole("link", { name: html }).first().click();
  await shows(".key-rows a, .key-title, .value", [html, html, html]);
  await follow("Versions");
  await shows("ins", [html]);
  await press("Delete");
  await shows("dialog code", [html]);
  expect(await injected()).toBe(0);
  await press("Cancel");
  await follow("Cluster");
  await shows(".node h2, .node-badge b", [html, html]);
  expect(await injected()).toBe(0);
});
