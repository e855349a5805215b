// The back end of a shop for many tenants: users with a unique e-mail, and orders by user, date and status.
// Safe because the database keeps each index in the same write as its record, whoever writes and through whichever
// door. Every key and every index starts with the tenant, so no call here can show another tenant's data.
import { randomUUID } from "node:crypto";
import { demo } from "./demo.mjs";

/** Call it at each start. The indexes are made the first time, and only opened after that. */
export async function openShop(db) {
  const users = db.collection("shop:user:", { keys: "tuple", values: "rich" });
  const orders = db.collection("shop:order:", { keys: "tuple", values: "rich" });
  const [byEmail, byUser, byStatus] = await Promise.all([
    users.index("email", { on: ["tenant", "email"], unique: true, ignoreCase: true }),
    orders.index("user", { on: ["tenant", "user", "placedAt"] }),
    orders.index("status", { on: ["tenant", "status", "placedAt"] }),
  ]);

  /** `tenant` is an id in lower case, since the e-mail index ignores the case of all its strings. */
  return (tenant) => ({
    /** Resolves with the new user's id, or with `undefined` if the address is taken. */
    async signUp(email, name) {
      const id = randomUUID();
      try {
        await users.put([tenant, id], { tenant, id, email, name });
        return id;
      } catch (error) {
        if (error.reason === "unique") return undefined;
        throw error;
      }
    },

    findUser: async (email) => (await byEmail.get([tenant, email]))?.value,

    placeOrder(email, cents, placedAt = new Date()) {
      const id = randomUUID();
      return db.transaction(async (tx) => {
        const user = await tx.index(byEmail).get([tenant, email]);
        if (user === undefined) throw new Error(`Nobody has signed up as ${email}`);
        const order = { tenant, id, user: user.value.id, status: "placed", cents, placedAt };
        await tx.collection(orders).put([tenant, id], order);
        return id;
      });
    },

    setStatus: (id, status) => orders.update([tenant, id], (order) => order && { ...order, status }),

    /** Newest first. Pass a page's `cursor` to get the next. */
    ordersOf: (user, { limit = 20, cursor } = {}) =>
      byUser.page({ prefix: [tenant, user], reverse: true, limit, cursor }),

    /** Oldest first, from one date up to another. */
    ordersIn: (status, from, to) =>
      byStatus.scan({ start: [tenant, status, from], end: [tenant, status, to] }),
  });
}

await demo(import.meta, async (db) => {
  const shop = (await openShop(db))(randomUUID());
  const ada = await shop.signUp("ada@example.com", "Ada");
  console.log("the address can be taken twice:", (await shop.signUp("ADA@example.com", "Eve")) !== undefined);
  const first = await shop.placeOrder("ada@example.com", 1050n, new Date("2030-01-05"));
  await shop.placeOrder("ada@example.com", 300n, new Date("2030-02-01"));
  await shop.setStatus(first, "sent");
  const { entries } = await shop.ordersOf(ada);
  console.log("her orders:", entries.map(({ value }) => `${value.cents} ${value.status}`).join(", "));
  console.log(
    "sent in January:",
    await shop.ordersIn("sent", new Date("2030-01-01"), new Date("2030-02-01")).count(),
  );
});
