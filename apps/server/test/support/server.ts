import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DatabaseHandle } from "@cairnkv/contract";
import { type ServerOptions, startServer } from "@cairnkv/server";
import { MemoryDisk } from "@cairnkv/wal";
import { onTestFinished, vi } from "vitest";

export const FREE_PORTS = { grpc: "127.0.0.1:0", http: "127.0.0.1:0" };
export const MIB = 1024 * 1024;

export function temporaryDirectory() {
  const directory = mkdtempSync(join(tmpdir(), "cairn-server-"));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

/** A server on free ports and, unless told otherwise, a new directory. It stops with the test. */
export async function serve(options: ServerOptions = {}) {
  const directory = options.store ? undefined : (options.directory ?? temporaryDirectory());
  const server = await startServer({ ...FREE_PORTS, ...options, directory });
  onTestFinished(() => server.close());
  const url = `http://${server.httpAddress}`;

  /** An object is sent as JSON, and text or bytes as they are. */
  async function send(method: string, path: string, body?: unknown, headers: Record<string, string> = {}) {
    const exact = body === undefined || typeof body === "string" || Buffer.isBuffer(body);
    const response = await fetch(url + path, { method, headers, body: exact ? body : JSON.stringify(body) });
    const bytes = Buffer.from(await response.arrayBuffer());
    return {
      status: response.status,
      headers: response.headers,
      bytes,
      text: bytes.toString(),
      get body() {
        return JSON.parse(bytes.toString());
      },
    };
  }

  return {
    ...server,
    url,
    directory,
    send,
    get: (path: string, headers = {}) => send("GET", path, undefined, headers),
    put: (path: string, body: unknown, headers = {}) => send("PUT", path, body, headers),
    post: (path: string, body?: unknown, headers = {}) => send("POST", path, body, headers),
    delete: (path: string, headers = {}) => send("DELETE", path, undefined, headers),
  };
}

/** A server whose disk can be stalled and broken. */
export async function serveOnMemoryDisk(options: ServerOptions = {}, disk = new MemoryDisk()) {
  const server = await serve({
    ...options,
    directory: "/db",
    storeOptions: { ...options.storeOptions, disk },
  });
  return { ...server, disk };
}

/** Makes the disk's operations of one kind wait until `release`. */
export function holdDisk(disk: MemoryDisk, held: string) {
  let release = () => {};
  let reach = () => {};
  const released = new Promise<void>((resolve) => (release = resolve));
  const reached = new Promise<void>((resolve) => (reach = resolve));
  disk.intercept = async (operation) => {
    if (operation !== held) return;
    reach();
    await released;
  };
  onTestFinished(release);
  return { reached, release };
}

/** Each caller has a handle of its own on the store, so this spies on them all. */
export function spyOnBegin() {
  const spy = vi.spyOn(DatabaseHandle.prototype, "begin");
  onTestFinished(() => spy.mockRestore());
  return spy;
}

export function until(check: () => unknown) {
  return vi.waitFor(check, { timeout: 30_000, interval: 5 });
}

/** A bare connection to a test's own server, for requests that `fetch` would not send. */
export async function rawSocket(address: string) {
  const [host, port] = address.split(":");
  const socket = connect(Number(port), host);
  onTestFinished(() => void socket.destroy());
  socket.on("error", () => {});
  await once(socket, "connect");
  /** Starts reading, and resolves with everything once the server hangs up. */
  const rest = () =>
    new Promise<string>((resolve) => {
      let text = "";
      socket.on("data", (chunk) => (text += chunk));
      socket.on("close", () => resolve(text));
    });
  return { socket, rest };
}

/** Counts what the server's readers hold in the store, and how much they have taken from it. */
export function trackReaders(engine) {
  const tracked = { open: 0, opened: 0, entriesRead: 0 };
  for (const method of ["scan", "watch"]) {
    const original = engine[method].bind(engine);
    engine[method] = (...args) => {
      const source = original(...args);
      const [next, close] = [source.next.bind(source), source.close.bind(source)];
      let closed = false;
      tracked.open++;
      tracked.opened++;
      source.next = async () => {
        const page = await next();
        tracked.entriesRead += page?.entries?.length ?? 0;
        return page;
      };
      source.close = () => {
        if (!closed) tracked.open--;
        closed = true;
        close();
      };
      return source;
    };
  }
  return tracked;
}

/** More than the buffers of a loopback connection hold, so a reader that stops is felt. */
export async function fillPastSocketBuffers(store) {
  const value = Buffer.alloc(256 * 1024, "v");
  const count = 128;
  await Promise.all(Array.from({ length: count }, (_, index) => store.put(`big/${index}`, value)));
  return count;
}
