import { once } from "node:events";
import { connect } from "node:http2";
import { createServer } from "node:net";
import { LIMITS } from "@cairnkv/contract";
import { kevo } from "@cairnkv/protocol";
import { expect, onTestFinished, test, vi } from "vitest";
import { frame } from "../access/support.js";
import { MIB, rawSocket, serveOnMemoryDisk, until } from "../support/server.js";

const { get: GET } = kevo.KevoServiceService;

/** The checks for silence run on this clock. */
function fakeTimeouts() {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"], shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
}

/** Asks for more than a socket holds, with a window that allows it all, and never reads the socket. */
async function freezeDuringLargeAnswers(address: string) {
  const { socket } = await rawSocket(address);
  const relay = createServer((near) => near.on("error", () => {}).pipe(socket));
  await once(relay.listen(0, "127.0.0.1"), "listening");
  const { port } = relay.address() as { port: number };
  const session = connect(`http://127.0.0.1:${port}`, { settings: { initialWindowSize: 64 * MIB } });
  onTestFinished(() => {
    session.destroy();
    relay.close();
  });
  await once(session, "connect");
  session.on("error", () => {}).setLocalWindowSize(64 * MIB);
  const head = { ":method": "POST", ":path": GET.path, "content-type": "application/grpc", te: "trailers" };
  for (let count = 0; count < 3; count++) {
    const stream = session.request(head).on("error", () => {});
    stream.end(frame(GET.requestSerialize({ key: Buffer.from("huge") })));
  }
  return socket;
}

test("a gRPC client that freezes during a large answer loses its connection", async () => {
  fakeTimeouts();
  const server = await serveOnMemoryDisk();
  await server.store.put("huge", Buffer.alloc(LIMITS.valueBytes));
  const socket = await freezeDuringLargeAnswers(server.grpcAddress);
  await until(async () => expect((await server.store.stats()).operationCounts.get_ops).toBe(3));

  vi.advanceTimersByTime(20_000);
  // It still reads nothing. Only a socket that the server has closed refuses these.
  await until(() => {
    socket.write(Buffer.of(0));
    expect(socket.destroyed).toBe(true);
  });
});

test("a gRPC client that is heard from every 10 s keeps its connection", async () => {
  fakeTimeouts();
  const server = await serveOnMemoryDisk();
  const session = connect(`http://${server.grpcAddress}`);
  onTestFinished(() => session.destroy());
  await once(session, "connect");
  const ping = () => new Promise((resolve) => session.ping(resolve));
  for (let round = 0; round < 5; round++) {
    expect(await ping()).toBeNull();
    vi.advanceTimersByTime(10_000);
  }
  expect(await ping()).toBeNull();
});
