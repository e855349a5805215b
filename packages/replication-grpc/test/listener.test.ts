import { Server } from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { grpcTransport } from "../src/index.js";

test("in plain text it binds beyond loopback only when told that this is insecure", async () => {
  // No port is really opened.
  const listen = vi.spyOn(Server.prototype, "listen").mockImplementation(() => {
    throw new Error("It would have listened.");
  });
  onTestFinished(() => listen.mockRestore());
  await expect(grpcTransport().listen("0.0.0.0:0", {})).rejects.toMatchObject({
    code: "INVALID_ARGUMENT",
    message: expect.stringContaining("could copy all the data"),
  });
  await expect(grpcTransport({ insecure: true }).listen("0.0.0.0:0", {})).rejects.toThrow(
    "would have listened",
  );
});

test("a name is judged by where it leads, and a service without forward refuses that call", async () => {
  const transport = grpcTransport();
  const listener = await transport.listen("localhost:0", {});
  onTestFinished(() => listener.close());
  const connection = transport.dial(listener.address);
  onTestFinished(() => connection.close());
  const request = { clusterId: "c", data: Buffer.alloc(1), crc: 0 };
  await expect(connection.forward(request, new AbortController().signal)).rejects.toMatchObject({
    code: "UNSUPPORTED_FORMAT",
  });
});

test("a port in use is named, and is free again once its listener has closed", async () => {
  const transport = grpcTransport();
  const first = await transport.listen("127.0.0.1:0", {});
  onTestFinished(() => first.close());
  await expect(transport.listen(first.address, {})).rejects.toMatchObject({
    code: "UNAVAILABLE",
    message: expect.stringContaining(first.address),
  });
  await first.close();
  await (await transport.listen(first.address, {})).close();
});
