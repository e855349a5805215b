import { expect, onTestFinished, test } from "vitest";
import { createGrpcTransport } from "../src/index.js";

test("by default it refuses a host that is not a loopback IP address", async () => {
  await expect(createGrpcTransport().listen("localhost:0", {})).rejects.toMatchObject({
    code: "INVALID_ARGUMENT",
    message: expect.stringContaining("could copy every key"),
  });
});

test("a port in use is named, and is free again once its listener has closed", async () => {
  const transport = createGrpcTransport();
  const first = await transport.listen("127.0.0.1:0", {});
  onTestFinished(() => first.close());
  await expect(transport.listen(first.address, {})).rejects.toMatchObject({
    code: "UNAVAILABLE",
    message: expect.stringContaining(first.address),
  });
  await first.close();
  await (await transport.listen(first.address, {})).close();
});
