// Fills an embedded database, compacts it, and copies it to the server at the address given.
import { connect } from "@cairnkv/client";
import { open } from "@cairnkv/store";

async function main() {
  const local = await open("data", { history: 1 });
  for (let round = 1; round <= 2; round++) {
    await Promise.all(
      Array.from({ length: 2000 }, (_, key) => local.put(`${key}`, `round ${round} of ${key}`)),
    );
    await local.flush();
  }
  await local.compact();
  const { flushCount, compactionCount } = await local.stats();

  const remote = await connect(process.argv[2]);
  const entries = await local.scan().toArray();
  await remote.batch(entries.map(({ key, value }) => ({ type: "put", key, value })));
  const [last] = await remote.scan({ reverse: true, limit: 1 }).toArray();
  const copied = await remote.scan().count();
  console.log(
    JSON.stringify({
      flushed: flushCount >= 2,
      compacted: compactionCount > 0,
      copied,
      last: `${last.value}`,
    }),
  );
  await Promise.all([local.close(), remote.close()]);
}

void main();
