/** A user's program that is only compiled, with `exactOptionalPropertyTypes`. See `program.system.test.ts`. */

import type { Collection, Database, Entry, Keyspace, Schema, Shape, Tuple } from "@cairnkv/contract";
import { absoluteCheck } from "@cairnkv/contract";

interface Order {
  status: string;
}

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
/** Compiles only if the argument has exactly this type. */
declare function has<Wanted>(): <Got>(
  value: Got,
  ...same: Same<Got, Wanted> extends true ? [] : [never]
) => void;

declare const db: Database;
declare const schema: Schema<Order>;
declare const cursor: string | undefined;
const untyped = JSON.parse("{}");

const orders = db.collection<Order>("order:", { keys: "tuple", values: "rich", schema });
has<Entry<Tuple, Order>[]>()((await orders.page({ prefix: ["ada"], cursor })).entries);
has<Order | undefined>()(await orders.update(["ada", 42], (order) => order && { ...order, status: "sent" }));
has<Order>()(await orders.update(["ada", 42], async () => ({ status: "new" })));
has<Order | undefined>()(await db.collection("order:", { keys: "tuple", schema }).get([1n]));
has<Order | undefined>()(await db.transaction((tx) => tx.collection(orders).get(["ada"])));
has<Order | undefined>()(await db.snapshot().collection(orders).get(["ada"]));
// @ts-expect-error A string is not a tuple.
await orders.get("ada");

type OrderKey = [user: string, id: number];
const named = db.collection<Order, OrderKey>("order:", {
  keys: "tuple",
  upgrade: (old: { state: string } | Order) => ("state" in old ? { status: old.state } : old),
  onInvalid: (key) => has<OrderKey | Buffer>()(key),
});
has<Entry<OrderKey, Order>[]>()(await named.scan({ prefix: ["ada"], after: ["ada", 1] }).toArray());
await named.migrate((order, [user]) => ({ status: order.status + user.trim() }));
await db.transaction((tx) => tx.collection(named).put(["ada", 1], { status: "new" }));
const check = absoluteCheck("guard", { ifVersion: 1 });
await db.batch([check, { type: "put", key: "k", value: "v" }]);
await db.collection<Order>("order:").batch([check, { type: "delete", key: "k" }]);
await named.batch([check, { type: "put", key: ["ada", 1], value: { status: "new" } }]);
await named.transaction((tx) => tx.batch([check]));
// @ts-expect-error A plain check is relative to the collection, so its key is a tuple.
await named.batch([{ type: "check", key: "guard", ifVersion: 1 }]);
// @ts-expect-error A key needs every part.
await named.get(["ada"]);
// @ts-expect-error The first part is a string.
named.scan({ prefix: [1] });

// What programs written before tuple keys rely on.
const users = db.collection<Order>("user:", { schema: undefined });
has<Collection<Order>>()(users);
has<Collection<Order>>()(db.collection<Order>("user:", untyped));
has<Collection<unknown>>()(untyped as ReturnType<Database["collection"]>);
await db.transaction((tx) => tx.collection(untyped).get("ada"));
export const widened: [Collection, Keyspace<Shape>] = [users, users];
