/** Clients that stall, wander off or keep reconnecting. None of them closes what it leaves behind. */
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { setImmediate as nextTurn } from "node:timers/promises";
import { type Client, LIMITS, type Watch } from "@cairnkv/client";
import { kevo } from "@cairnkv/protocol";
import type { Member } from "../processes/clusters.js";
import { LARGE_KEY, SMALL_PREFIX } from "./good-clients.js";
import type { Ledger } from "./ledger.js";
import type { Hold, Load } from "./load.js";
import { connectTo } from "./nodes.js";
import type { RawCalls } from "./raw-calls.js";
import { inTime, send, startRelay } from "./sockets.js";

const LARGE_PATH = `/key/${LARGE_KEY}/raw`;
const PART: Buffer = Buffer.alloc(1024 * 1024);
const STORM_SOCKETS = 50;
const STORM_CLIENTS = 5;
const STORM_CUTS = 3;

/** Takes the status line and no more. */
async function stallOn({ http }: Member, hold: Hold, path: string): Promise<void> {
  const socket = await send(http, `GET ${path} HTTP/1.1\r\nHost: ${http}\r\n\r\n`);
  hold(() => socket.destroy());
  await once(socket, "readable", inTime());
  const status = String(socket.read("HTTP/1.1 200".length));
  if (!status.endsWith("200")) throw new Error(`GET ${path}: ${status}`);
}

/** `clients` has one for each member. They stay connected throughout, so their sessions never end. */
export function badLoads(clients: Client[], calls: RawCalls, primary: Member, ledger: Ledger): Load[] {
  const watchOf = (db: Client): Watch<unknown> => db.watch({ prefix: SMALL_PREFIX });
  const watches = clients.map(watchOf);
  return [
    {
      name: "Readers that stop",
      pauseMs: 10_000,
      async round({ member, hold }) {
        await stallOn(member, hold, LARGE_PATH);
        await stallOn(member, hold, "/watch?initial=true");
        await calls.leaveUnread(member, hold, "Scan", kevo.ScanRequest.encode(scanOfAll()).finish());
      },
    },
    {
      name: "Clients that freeze",
      pauseMs: 10_000,
      round: ({ member, hold }) =>
        calls.freezeDuring(
          member,
          hold,
          "Get",
          kevo.GetRequest.encode({ key: Buffer.from(LARGE_KEY) }).finish(),
        ),
    },
    {
      name: "Watches that fall behind",
      pauseMs: 500,
      async round({ number }) {
        const at = number % clients.length;
        // A watch that falls out of the log is told so, and its user starts again.
        await watches[at].next().catch((error: unknown) => {
          watches[at] = watchOf(clients[at]);
          throw error;
        });
      },
    },
    {
      name: "Abandoned transactions and scans",
      pauseMs: 2000,
      async round({ number, member, hold }) {
        const db = clients[number % clients.length];
        const readOnly = member !== primary;
        const tx = await db.begin({ readOnly });
        await tx.get(`${SMALL_PREFIX}0`);
        if (!readOnly) await tx.put(`${SMALL_PREFIX}0`, "never committed");
        const scan = db.scan({ prefix: SMALL_PREFIX });
        hold(() => Promise.allSettled([tx.rollback(), scan.close()]));
        await scan.next();
      },
    },
    {
      name: "Abandoned Kevo transactions",
      pauseMs: 10_000,
      async round({ number, member, hold }) {
        // One that may write takes the writer's turn, and keeps it until it expires.
        const readOnly = number % 4 !== 0;
        const request = kevo.BeginTransactionRequest.encode({ readOnly }).finish();
        await calls.leaveUnread(readOnly ? member : primary, hold, "BeginTransaction", request);
      },
    },
    {
      name: "Half-sent requests",
      pauseMs: 5000,
      async round({ member, hold }) {
        const head = `PUT ${LARGE_PATH} HTTP/1.1\r\nHost: ${member.http}\r\n`;
        const sockets = await Promise.all([
          send(member.http, head),
          send(member.http, `${head}Content-Length: ${LIMITS.valueBytes}\r\n\r\n`, PART),
          send(member.address, "PRI * HTTP/2.0\r\n"),
        ]);
        hold(() => sockets.map((socket) => socket.destroy()));
        calls.leaveUnfinished(member, hold, "Put", PART, LIMITS.valueBytes);
      },
    },
    {
      name: "Reconnect storms",
      pauseMs: 10_000,
      async round({ member }) {
        const doors = [member.address, member.http];
        const sockets = await Promise.all(
          Array.from({ length: STORM_SOCKETS }, (_, at) => send(doors[at % 2])),
        );
        for (const socket of sockets) socket.resetAndDestroy();
        const storms = Array.from({ length: STORM_CLIENTS }, (_, at) =>
          writeThroughCuts(primary, ledger, `storm/${at}`),
        );
        for (const outcome of await Promise.allSettled(storms))
          if (outcome.status === "rejected") throw outcome.reason;
      },
    },
  ];
}

function scanOfAll(): kevo.ScanRequest {
  const none = Buffer.alloc(0);
  return { prefix: none, suffix: none, startKey: none, endKey: none, limit: 0 };
}

/** A new client, whose connection breaks while each of its writes is on the way. */
async function writeThroughCuts({ address }: Member, ledger: Ledger, key: string): Promise<void> {
  const relay = await startRelay(address);
  let db: Client | undefined;
  try {
    db = await connectTo(relay.address);
    await ledger.put(db, key, randomBytes(16));
    for (let cuts = 0; cuts < STORM_CUTS; cuts++) {
      const cutSoon = async (): Promise<void> => {
        for (let turns = 0; turns <= 2 * cuts; turns++) await nextTurn();
        relay.cut();
      };
      await Promise.all([ledger.put(db, key, randomBytes(16)), cutSoon()]);
    }
  } finally {
    await db?.close();
    relay.close();
  }
}
