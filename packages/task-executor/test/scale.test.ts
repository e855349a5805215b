import { afterEach, expect, test, vi } from "vitest";
import { Search } from "../src/graph/cycle.js";
import { TaskExecutor } from "../src/index.js";
import { Gate } from "../src/scheduling/gate.js";

const SIZE = 100_000;
const shapes = {
  chain: (node) => (node === 0 ? [] : [node - 1]),
  diamonds: (node) => (node === 0 ? [] : node % 3 === 0 ? [node - 2, node - 1] : [node - (node % 3)]),
};
const all = Array.from({ length: SIZE }, (_, node) => node);
const orders = {
  forwards: all,
  backwards: all.toReversed(),
  "even nodes first": [...all.filter((node) => node % 2 === 0), ...all.filter((node) => node % 2 === 1)],
};

const restores = [];
afterEach(() => {
  for (const restore of restores.splice(0).reverse()) restore();
});

/** Counts calls and fails at the limit, so that a quadratic search ends at once. */
function limitCalls(prototype, method, limit) {
  const original = prototype[method];
  let calls = 0;
  prototype[method] = function (argument) {
    if (++calls > limit) throw new Error(`${method} was called more than ${limit} times`);
    return original.call(this, argument);
  };
  restores.push(() => Object.assign(prototype, { [method]: original }));
}

function build(shape, order, execute, options) {
  const executor = new TaskExecutor({ concurrency: 4, logger: { warn() {}, error() {} } });
  for (const node of order) {
    executor.addTask({ id: `${node}`, dependencies: shape(node).map(String), execute }, options);
  }
  return executor;
}

const cases = Object.keys(shapes).flatMap((shape) => Object.keys(orders).map((order) => [shape, order]));
test.each(cases)("100,000 tasks as %s, added %s, take linear work", async (shape, order) => {
  limitCalls(Search.prototype, "step", 10 * SIZE);
  limitCalls(Gate.prototype, "review", 20 * SIZE);
  let runs = 0;
  const executor = build(shapes[shape], orders[order], () => ++runs);
  expect(await executor.run(`${SIZE - 1}`)).toBe(SIZE);
});

test("adding a whole chain again takes linear work", () => {
  const nodes = all.slice(0, 2000);
  const executor = build(shapes.chain, nodes, () => {});
  limitCalls(Search.prototype, "step", 10 * nodes.length);
  for (const node of nodes) {
    executor.addTask({ id: `${node}`, dependencies: shapes.chain(node).map(String), execute() {} });
  }
  expect(executor.size).toBe(nodes.length);
});

test.each([false, true])("run() of every task takes linear work (reuseResults: %s)", async (reuseResults) => {
  const nodes = all.slice(0, 2000);
  let runs = 0;
  const executor = build(shapes.chain, nodes, () => runs++);
  limitCalls(Gate.prototype, "review", 20 * nodes.length);
  expect(await Promise.all(nodes.map((node) => executor.run(`${node}`, { reuseResults })))).toEqual(nodes);
});

test("a cycle through 33,333 stacked diamonds is found in linear work, and its message is short", () => {
  const executor = build(shapes.diamonds, all, () => {});
  limitCalls(Search.prototype, "step", 3 * SIZE);
  const closing = vi.fn(() => executor.addTask({ id: "0", dependencies: [`${SIZE - 1}`], execute() {} }));
  expect(closing).toThrow(/^Task "0" would close a dependency cycle: "0" -> "99999" .{0,600} -> "0"$/);
  expect(closing.mock.results[0].value.path).toHaveLength(66_668);
});

test("a failure and a new success each cross 100,000 followers without recursion", async () => {
  let runs = 0;
  const execute = () => (++runs === 1 ? Promise.reject(new Error("boom")) : runs);
  const executor = build(shapes.diamonds, all, execute, { followDependencies: true });
  limitCalls(Gate.prototype, "review", 40 * SIZE);
  executor.start();
  await expect(executor.run(`${SIZE - 1}`)).rejects.toMatchObject({ code: "DEPENDENCY_FAILED" });
  for (let round = 1; round <= 2; round++) {
    await executor.run("0");
    await executor.idle();
    expect(runs).toBe(1 + round * SIZE);
  }
});
