// The server's side of the client's stream: a recorded session is played again with some messages changed.
import { deepStrictEqual, equal, ok } from "node:assert";
import { ERROR_CODES } from "../../../packages/contract/dist/index.js";
import { cairn, errorFromStatus } from "../../../packages/protocol/dist/index.js";
import { mutatedMessage, realServer, relay, useEveryCall } from "../wire.mjs";

const LAST_ID = 1_234_567;
const EMPTY = cairn.Requests.decode(new Uint8Array());
const encode = (fields) => cairn.Requests.encode({ ...EMPTY, ...fields }).toBuffer();

export async function prepare() {
  const recorded = [];
  const first = await realServer();
  equal(
    await useEveryCall(await relay({ server: first, request: (bytes) => void recorded.push(bytes) }), 30_000),
    undefined,
  );
  // One request a message, by id, so that a seed means the same however the client packed them.
  const session = recorded
    .map((bytes) => cairn.Requests.decode(bytes))
    .flatMap(({ requests, client }) => requests.map((request) => ({ request, numbered: client !== "" })))
    .filter(({ request }) => request.id !== 0)
    .sort((a, b) => a.request.id - b.request.id);

  return async (random) => {
    const server = await realServer();
    const client = await server.store.engine.registerClient();
    const stream = server.openStream();
    const outcome = new Promise((resolve, reject) => {
      stream.on("data", (bytes) => {
        for (const { id, error } of cairn.Answers.decode(bytes).answers) {
          if (error && !ERROR_CODES.includes(error.code))
            reject(new Error(`${error.code}: ${error.message}`));
          if (id === LAST_ID) resolve("answered");
        }
      });
      stream.on("error", (status) => resolve(errorFromStatus(status).code));
    });
    // A client may skip numbers, and may give up on every write before the one that it sends.
    const stride = random.pick([1, 1, 2 ** 40]);
    for (const { request: original, numbered } of session) {
      const write = original.write && { ...original.write, number: original.write.number * stride };
      const request = { ...original, write };
      const lowestAwaited = write && random.chance(0.3) ? write.number : 1;
      const sound = encode({ requests: [request], client: numbered ? client : "", lowestAwaited });
      const bytes = random.chance(0.1) ? mutatedMessage(random, cairn.Requests, sound) : sound;
      const cut = random.chance(0.1) ? random.int(bytes.length) : 0;
      if (cut > 0) stream.write(encode({ piece: bytes.subarray(0, cut), morePieces: true }));
      stream.write(cut > 0 ? encode({ piece: bytes.subarray(cut) }) : bytes);
    }
    stream.write(encode({ requests: [{ id: LAST_ID, lane: 0, nodeInfo: {} }] }));
    const code = await outcome;
    ok(["answered", "INVALID_ARGUMENT", "TOO_LARGE"].includes(code), `The session ended with ${code}.`);
    stream.cancel();
    await server.store.put("others", "carry on");
    equal(String(await server.store.get("others")), "carry on");
    await server.close();
    deepStrictEqual(server.errors, []);
    return code;
  };
}
