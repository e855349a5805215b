// The client's side of its stream: every call must settle, whatever the server seems to say.
import { equal } from "node:assert";
import { cairn } from "../../../packages/protocol/dist/index.js";
import { mutatedMessage, realServer, relay, useEveryCall } from "../wire.mjs";

/** A call whose answer is lost waits this out. On a busy machine more do, which is an outcome like any. */
const TIMEOUT_MS = 250;

export async function prepare() {
  const hooks = { server: await realServer() };
  const address = await relay(hooks);
  equal(await useEveryCall(address, 30_000), undefined);
  return async (random) => {
    await hooks.server.close();
    hooks.server = await realServer();
    hooks.answer = (bytes) => (random.chance(0.3) ? mutatedMessage(random, cairn.Answers, bytes) : bytes);
    return (await useEveryCall(address, TIMEOUT_MS)) ?? "answered";
  };
}
