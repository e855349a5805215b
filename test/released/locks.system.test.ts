import { connect } from "@cairnkv/client";
import { lock } from "@cairnkv/locks";
import { expect, it } from "vitest";
import { freshPath } from "../../apps/cli/test/processes.js";
import { eventually, keysIn, untilWaiting } from "../../packages/locks/test/support.js";
import { withServer } from "../../scripts/fresh-server.mjs";
import { RELEASED } from "./builds.js";

it("a lock renews, queues and fences a collection on the released server", () =>
  withServer({ script: RELEASED.command, directory: freshPath() }, async ({ grpc }) => {
    await using db = await connect(grpc);
    const orders = db.collection("order:", { keys: "tuple" });
    const write = ({ check }) =>
      orders.transaction((tx) => tx.batch([check, { type: "put", key: [1], value: 1 }]));
    const first = await lock(db, "l", { ttlMs: 2400 });
    const next = lock(db, "l");
    await untilWaiting(db, 1);
    await eventually(async () => expect((await db.entry(first.check.key)).revision).not.toBe(first.token));
    await write(first);
    await first.release();
    const second = await next;
    await expect(write(first)).rejects.toMatchObject({ code: "CONFLICT" });
    await write(second);
    await second.release();
    expect(await keysIn(db)).toEqual([]);
  }));
