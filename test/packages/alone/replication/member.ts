/** One process of a replicated stock room. It takes its parent's orders, and sends back each result. */
import { replicate } from "@cairnkv/replication";
import { grpcTransport } from "@cairnkv/replication-grpc";

export interface Order {
  id: string;
  item: string;
  change: number;
}

const [name = "", ...addresses] = process.argv.slice(2);
const stock = await replicate({
  name,
  directory: `data/${name}`,
  members: addresses.map((address, index) => ({ name: `${index}`, address })),
  transport: grpcTransport(),
  snapshotBytes: 1024,
  initial: () => new Map<string, number>(),
  apply(counts, { item, change }: Order) {
    const count = (counts.get(item) ?? 0) + change;
    if (count < 0) throw new RangeError(`Out of ${item}`);
    counts.set(item, count);
    return count;
  },
});

async function answer(order: Order): Promise<number | undefined> {
  if (order.change === 0) return stock.read((counts) => counts.get(order.item));
  return stock.execute(order, { id: order.id });
}

process.on("message", async (order: Order) => process.send?.(await answer(order).catch(String)));
process.on("disconnect", () => stock.close());
process.send?.("started");
