import { cairn } from "@cairnkv/protocol";
import { Client, credentials, Metadata } from "@grpc/grpc-js";
import { onTestFinished } from "vitest";
import { until } from "./rig.js";

/** A message with every field at its default, but for those given. */
export function message(type, fields = {}) {
  return { ...type.decode(new Uint8Array()), ...fields };
}

/** The pipeline as another language's client would use it, with none of our client's care. */
export function openRawSession(address, headers = {}) {
  const client = new Client(address, credentials.createInsecure(), {
    "grpc.max_receive_message_length": -1,
    "grpc.use_local_subchannel_pool": 1,
    "grpc.enable_http_proxy": 0,
  });
  const { path, responseDeserialize } = cairn.CairnServiceService.pipeline;
  const metadata = Metadata.fromHttp2Headers(headers);
  const stream = client.makeBidiStreamRequest(path, (bytes) => bytes, responseDeserialize, metadata);
  const answers = new Map();
  stream.on("data", (received) => {
    for (const answer of received.answers) answers.set(answer.id, answer);
  });
  stream.on("error", () => {});
  onTestFinished(() => {
    stream.cancel();
    client.close();
  });
  let lastId = 0;
  const send = (operations, envelope = {}) => {
    const requests = operations.map((operation) => ({ id: ++lastId, lane: 0, ...operation }));
    stream.write(cairn.Requests.encode(message(cairn.Requests, { requests, ...envelope })).toBuffer());
    return requests.map(({ id }) => id);
  };
  return {
    stream,
    answers,
    send,
    status: new Promise((resolve) => stream.on("status", resolve)),
    async ask(operations, envelope) {
      const ids = send(operations, envelope);
      await until(() => ids.every((id) => answers.get(id)?.more === false));
      return ids.map((id) => answers.get(id));
    },
  };
}
