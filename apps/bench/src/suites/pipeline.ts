import { promisify } from "node:util";
import { connect } from "@cairnkv/client";
import { kevo } from "@cairnkv/protocol";
import { credentials } from "@grpc/grpc-js";
import type { Contender, Suite } from "../suite.js";
import { startServerProcess } from "./pipeline-server.js";

const IN_FLIGHT = 256;

interface Door {
  put(key: Buffer, value: Buffer): Promise<unknown>;
  get(key: Buffer): Promise<Buffer | undefined>;
  close(): void | Promise<void>;
}

async function kevoDoor(address: string): Promise<Door> {
  const options = { "grpc.enable_http_proxy": 0 };
  const client = new kevo.KevoServiceClient(address, credentials.createInsecure(), options);
  await promisify(client.waitForReady).call(client, Date.now() + 5000);
  const put = promisify<kevo.PutRequest, kevo.PutResponse>(client.put.bind(client));
  const get = promisify<kevo.GetRequest, kevo.GetResponse>(client.get.bind(client));
  return {
    put: (key, value) => put({ key, value, sync: true }),
    get: async (key) => (await get({ key })).value,
    close: () => client.close(),
  };
}

async function inFlight(count: number, operation: (index: number) => Promise<unknown>): Promise<void> {
  let next = 0;
  const worker = async (): Promise<void> => {
    while (next < count) await operation(next++);
  };
  await Promise.all(Array.from({ length: IN_FLIGHT }, worker));
}

/** Our client beside Kevo's unary calls, on one server process. The second row's `time/op` is the ratio. */
export const pipeline: Suite = ({ tiny }) => {
  let server: Promise<string> | undefined;
  let trials = 0;

  const contender = (
    work: "put" | "get",
    name: string,
    open: (address: string) => Promise<Door>,
    operations: number,
  ): Contender => ({
    name,
    operations,
    async prepare() {
      server ??= startServerProcess();
      const [door, db] = await Promise.all([open(await server), connect(await server)]);
      // Keys of 16 bytes that no other trial has, and values of 100 that tell which key they belong to.
      const prefix = String(trials++).padStart(6, "0");
      const keys = Array.from({ length: operations }, (_, at) =>
        Buffer.from(prefix + String(at).padStart(10, "0")),
      );
      const values = keys.map((key) => Buffer.alloc(100, key));
      let found: (Buffer | undefined)[] = new Array(operations);
      if (work === "get") await inFlight(operations, (at) => db.put(keys[at], values[at]));
      const put = (at: number): Promise<unknown> => door.put(keys[at], values[at]);
      const get = async (at: number): Promise<void> => {
        found[at] = await door.get(keys[at]);
      };
      return {
        run: () => inFlight(operations, work === "put" ? put : get),
        async verify() {
          if (work === "put") found = await db.getMany(keys);
          const wrong = values.findIndex((value, at) => !found[at]?.equals(value));
          if (wrong >= 0) throw new Error(`${name}: key ${keys[wrong]} has the wrong value after ${work}`);
        },
        async close() {
          await Promise.all([door.close(), db.close()]);
        },
      };
    },
  });

  return (["put", "get"] as const).map((work) => ({
    title: `${work === "put" ? "Durable put" : "Get"}, ${IN_FLIGHT} in flight: the target for Kevo's time/op is 10x or more`,
    contenders: [
      contender(work, "@cairnkv/client", connect, tiny ? 300 : 100_000),
      contender(work, "Kevo's unary call", kevoDoor, tiny ? 30 : 5000),
    ],
  }));
};
