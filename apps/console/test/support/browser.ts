import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { type ServerOptions, startServer } from "@cairnkv/server";
import { type Browser, chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, vi } from "vitest";

const WAIT_MS = 60_000;
let browser: Browser;

function findChromium() {
  const candidates = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name)),
  );
  const found = process.env.CHROMIUM ?? candidates.find(existsSync);
  if (found === undefined) throw new Error("These tests need chromium on the PATH, or its path in CHROMIUM.");
  return found;
}

/** Runs one browser for the tests of the calling file. */
export function withBrowser() {
  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath: findChromium(),
      args: ["--disable-gpu", "--disable-quic"],
    });
  });
  afterAll(() => browser?.close());
}

export function temporaryDirectory() {
  const directory = mkdtempSync(join(tmpdir(), "cairn-console-"));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

export async function serve(options: ServerOptions = {}) {
  const directory = options.directory ?? temporaryDirectory();
  const server = await startServer({ grpc: "127.0.0.1:0", http: "127.0.0.1:0", ...options, directory });
  onTestFinished(() => server.close());
  return { ...server, directory, db: server.store, url: `http://${server.httpAddress}` };
}

export function until(check: () => unknown) {
  return vi.waitFor(check, { timeout: WAIT_MS, interval: 25 });
}

/** A new tab. The test fails if it throws, breaks its security policy or asks another origin for anything. */
export async function visit({ url }, fragment = "", options = {}) {
  const page = await browser.newPage(options);
  page.setDefaultTimeout(WAIT_MS);
  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on(
    "console",
    (message) => /Content Security|Trusted/i.test(message.text()) && faults.push(message.text()),
  );
  page.on("request", (request) => {
    // Chromium also announces a redirect that it does not follow.
    if (new URL(request.url()).origin !== url && !request.redirectedFrom()) faults.push(request.url());
  });
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(`${url}/${fragment}`);
  return {
    page,
    press: (name: string) => page.getByRole("button", { name, exact: true }).click(),
    follow: (name: string) => page.getByRole("link", { name, exact: true }).click(),
    field: (name: string) =>
      page.getByLabel(name, { exact: true }).and(page.locator("input, textarea, select")),
    sees: (text: string | RegExp) => page.getByText(text).filter({ visible: true }).first().waitFor(),
    texts: (selector: string) => page.locator(selector).allTextContents(),
    shows: (selector: string, texts: unknown) =>
      until(async () => expect(await page.locator(selector).allTextContents()).toEqual(texts)),
  };
}
