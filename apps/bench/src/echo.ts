/** A bare grpc-js or fastify server, which answers every read with one value. Usage: echo grpc|http PORT */
import { promisify } from "node:util";
import type { kevo as Kevo } from "@cairnkv/protocol";
import type { handleUnaryCall } from "@grpc/grpc-js";
import { DataSet, VALUE_BYTES } from "./load/data-set.js";

const [door, port] = process.argv.slice(2);
const value: Buffer = new DataSet({ keys: 1, valueBytes: VALUE_BYTES }).valueAt(0);

if (door === "grpc") {
  const { Server, ServerCredentials } = await import("@grpc/grpc-js");
  const { kevo } = await import("@cairnkv/protocol");
  const get: handleUnaryCall<Kevo.GetRequest, Kevo.GetResponse> = (_call, answer) =>
    answer(null, { value, found: true });
  const server = new Server();
  server.addService({ get: kevo.KevoServiceService.get }, { get });
  await promisify(server.bindAsync).call(server, `127.0.0.1:${port}`, ServerCredentials.createInsecure());
} else {
  const { fastify } = await import("fastify");
  const text = value.toString();
  await fastify()
    .get<{ Params: { key: string } }>("/key/:key", async ({ params }) => ({
      key: params.key,
      value: text,
      version: 1,
    }))
    .listen({ host: "127.0.0.1", port: Number(port) });
}
