/** Imports users from a flaky HTTP service, within its limits, and then makes a report of them. */
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { TaskError, TaskExecutor } from "@cairnkv/task-executor";

const CONCURRENCY = 3;
const RATE = { limit: 10, perMs: 100 };
const ids = Array.from({ length: 30 }, (_, index) => index + 1);

// The service refuses its first request for every fifth user, knows no user 404, and never answers for user 0.
const requests = new Map<number, number>();
const service = createServer((request, response) => {
  const id = Number(request.url?.slice(1));
  const count = (requests.get(id) ?? 0) + 1;
  requests.set(id, count);
  if (id === 0) return;
  if (id === 404) response.statusCode = 404;
  else if (id % 5 === 0 && count === 1) response.statusCode = 503;
  response.end(`user-${id}`);
}).listen(0, "127.0.0.1");
await once(service, "listening");
const address = service.address();
assert(typeof address === "object" && address !== null);
const origin = `http://127.0.0.1:${address.port}`;

interface User {
  id: number;
  name: string;
}
class Busy extends Error {}

const starts: number[] = [];
let open = 0;
let mostOpen = 0;

async function fetchUser(id: number, signal: AbortSignal): Promise<User> {
  starts.push(performance.now());
  mostOpen = Math.max(mostOpen, ++open);
  try {
    const response = await fetch(`${origin}/${id}`, { signal });
    const name = await response.text();
    if (response.status === 503) throw new Busy();
    if (!response.ok) throw new Error(`There is no user ${id}`);
    return { id, name };
  } finally {
    open--;
  }
}

const executor = new TaskExecutor({ concurrency: CONCURRENCY, rate: RATE });
const retry = { initialBackoffMs: 10, when: (error: unknown) => error instanceof Busy };

// An option that may be absent is passed as it is.
function getUser(id: number, timeoutMs?: number, signal?: AbortSignal): Promise<User> {
  return executor.add(({ signal }) => fetchUser(id, signal), { retry, timeoutMs, signal });
}

assert.deepEqual(await getUser(100), { id: 100, name: "user-100" });
assert.equal(requests.get(100), 2);
await assert.rejects(getUser(404), /no user 404/);
assert.equal(requests.get(404), 1);
await assert.rejects(getUser(0, 50), (error) => error instanceof TaskError && error.code === "TIMEOUT");

executor.pause();
const controller = new AbortController();
const unwanted = getUser(99, undefined, controller.signal);
controller.abort(new Error("the user left"));
executor.resume();
await assert.rejects(unwanted, /the user left/);

const users: User[] = await executor.map(ids, (id, { signal }) => fetchUser(id, signal), { retry });
assert.deepEqual(
  users.map((user) => user.id),
  ids,
);

let late: User | undefined;
void executor.add(
  async ({ signal }) => {
    late = await fetchUser(200, signal);
  },
  { delayMs: 20, retry },
);
await executor.drain();
assert.equal(late?.name, "user-200");
assert.equal(requests.has(99), false);
assert(mostOpen <= CONCURRENCY);
for (let at = RATE.limit; at < starts.length; at++)
  assert(starts[at] >= starts[at - RATE.limit] + RATE.perMs);

let loads = 0;
const load = executor.addTask(
  {
    id: "load",
    async execute() {
      loads++;
      return users;
    },
  },
  { manual: true },
);
const report = executor.addTask(
  {
    id: "report",
    dependencies: [load.id],
    execute: ({ results }) => load.resultIn(results).map((user) => user.name),
  },
  { manual: true },
);
executor.start();
await executor.drain();
const names: string[] = await report.run();
assert.deepEqual([names.length, names[0], loads], [30, "user-1", 1]);

// The handle can also be dropped where a function returns nothing.
const addCleanup = (): void => executor.addTask({ id: "cleanup", execute() {} }, { manual: true });
const addLater = async (): Promise<void> => executor.addTask({ id: "later", execute() {} }, { manual: true });
addCleanup();
await addLater();
assert.equal(executor.size, 4);

await executor.stop();
service.closeAllConnections();
service.close();
