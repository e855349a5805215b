/**
 * Node's own timers, which a test runner's fakes do not reach.
 *
 * A database waits for real disks and sockets, so under fake timers that nobody advances it would hang. No source
 * imports this module. The builds of the store, the client and the packages under them name it in `inject`, and
 * esbuild puts each export in place of the global of that name. That also reaches the code that they bundle, such
 * as grpc-js. The sources keep to the globals, so our own tests and the simulation can still control time.
 *
 * `Date` is left alone, so that a test decides when keys expire.
 */
import { performance } from "node:perf_hooks";
import { runInThisContext } from "node:vm";

/** Jest, and vitest's vm pools, give a test a global object of its own. This is the one outside it. */
const node: typeof globalThis = runInThisContext("globalThis");

/**
 * Vitest's other pools fake Node's own globals, and `node:timers` with them, perhaps before this module loads.
 * Those fakes come from @sinonjs/fake-timers, whose clock keeps each function that it replaced.
 */
function original<Owner, Name extends keyof Owner & string>(owner: Owner, name: Name): Owner[Name] {
  return Object(owner[name]).clock?.[`_${name}`] ?? owner[name];
}

export const setTimeout: typeof node.setTimeout = original(node, "setTimeout");
export const clearTimeout: typeof node.clearTimeout = original(node, "clearTimeout");
export const setInterval: typeof node.setInterval = original(node, "setInterval");
export const clearInterval: typeof node.clearInterval = original(node, "clearInterval");
export const setImmediate: typeof node.setImmediate = original(node, "setImmediate");
export const clearImmediate: typeof node.clearImmediate = original(node, "clearImmediate");
export const queueMicrotask: typeof node.queueMicrotask = original(node, "queueMicrotask");

const nextTick: typeof process.nextTick = original(node.process, "nextTick");
const hrtime: typeof process.hrtime = original(node.process, "hrtime");
/** From the prototype, since fakes may put a `now` of their own on the object. Bun has it only on the object. */
const now: () => number = (Object.getPrototypeOf(performance).now ?? performance.now).bind(performance);

export { hrtime as "process.hrtime", nextTick as "process.nextTick", now as "performance.now" };
