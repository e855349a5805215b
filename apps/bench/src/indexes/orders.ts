/** The same orders, with one unique and one compound index, in Cairn and in SQLite. Both store each as JSON. */
import { PRESENT } from "../builds.js";
import { openSqlite } from "../drivers/embedded.js";

export interface Order {
  reference: string;
  user: number;
  placedAt: number;
  status: string;
  cents: number;
  note: string;
}

export type Row = [key: string, order: Order];

export interface Orders {
  insert(row: Row): unknown;
  insertAll(rows: Row[]): unknown;
  byReference(reference: string): Promise<{ value: Order } | undefined> | { value: Order } | undefined;
  /** A user's newest orders. */
  newest(user: number, limit: number): Promise<{ entries: unknown[] }> | { entries: unknown[] };
  /** A durable write that no index covers. */
  note(key: string, text: string): unknown;
  buildCompound(): unknown;
  dropCompound(): unknown;
  close(): unknown;
}

export async function cairnOrders(directory: string, withIndexes: boolean): Promise<Orders> {
  const db = await (await PRESENT.store()).open(directory);
  const orders = db.collection<Order>("order:");
  const unique = withIndexes
    ? await orders.index("reference", { on: ["reference"], unique: true })
    : undefined;
  const build = (): ReturnType<typeof orders.index> => orders.index("user", { on: ["user", "placedAt"] });
  const compound = withIndexes ? await build() : undefined;
  return {
    insert: ([key, order]) => orders.put(key, order),
    insertAll: (rows) => orders.batch(rows.map(([key, value]) => ({ type: "put", key, value }))),
    byReference: (reference) => unique?.get(reference),
    newest: (user, limit) => compound?.page({ prefix: [user], reverse: true, limit }) ?? { entries: [] },
    note: (key, text) => db.put(key, text),
    buildCompound: build,
    dropCompound: () => orders.dropIndex("user"),
    close: () => db.close(),
  };
}

export async function sqliteOrders(directory: string): Promise<Orders> {
  const db = await openSqlite(directory);
  const compound = "CREATE INDEX by_user ON orders (json ->> 'user', json ->> 'placedAt')";
  db.exec(`
    CREATE TABLE orders (key TEXT PRIMARY KEY, json TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE notes (key TEXT PRIMARY KEY, text TEXT NOT NULL) WITHOUT ROWID;
    CREATE UNIQUE INDEX by_reference ON orders (json ->> 'reference');
    ${compound};
  `);
  type Found = { key: string; json: string };
  const parsed = ({ key, json }: Found): { key: string; value: Order } => ({ key, value: JSON.parse(json) });
  const add = db.prepare("INSERT INTO orders VALUES (?, ?)");
  const note = db.prepare("INSERT OR REPLACE INTO notes VALUES (?, ?)");
  const one = db.prepare<[string], Found>(
    "SELECT * FROM orders INDEXED BY by_reference WHERE json ->> 'reference' = ?",
  );
  const many = db.prepare<[number, number], Found>(
    "SELECT * FROM orders INDEXED BY by_user WHERE json ->> 'user' = ? ORDER BY json ->> 'placedAt' DESC LIMIT ?",
  );
  const insert = ([key, order]: Row): unknown => add.run(key, JSON.stringify(order));
  return {
    insert,
    insertAll: db.transaction((rows: Row[]) => rows.map(insert)),
    byReference(reference) {
      const found = one.get(reference);
      return found && parsed(found);
    },
    newest: (user, limit) => ({ entries: many.all(user, limit).map(parsed) }),
    note: (key, text) => note.run(key, text),
    buildCompound: () => db.exec(compound),
    dropCompound: () => db.exec("DROP INDEX by_user"),
    close: () => db.close(),
  };
}
