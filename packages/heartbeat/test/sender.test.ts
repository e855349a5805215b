import { expect, it, onTestFinished, vi } from "vitest";
import { HeartbeatSender } from "../src/index.js";
import { FakeClock } from "./fake-clock.js";

function start(deliver = (_id, _signal) => {}, options = {}) {
  const clock = new FakeClock();
  const sent = {};
  const signals = [];
  const errors = [];
  const sender = new HeartbeatSender({
    intervalMs: 100,
    clock,
    send(id, signal) {
      sent[id] = [...(sent[id] ?? []), clock.elapsedMs];
      signals.push(signal);
      return deliver(id, signal);
    },
    onError: (error, id) => errors.push(`${id} at ${clock.elapsedMs}: ${error}`),
    ...options,
  });
  /** Lets promises settle every 50 ms. */
  const run = async (ms: number) => {
    for (let passed = 0; passed <= ms; passed += 50) {
      if (passed > 0) clock.advance(50);
      await new Promise((resolve) => setImmediate(resolve));
    }
  };
  return { clock, sender, sent, signals, errors, run };
}

const untilAborted = (_id, signal) =>
  new Promise((_resolve, reject) => signal.addEventListener("abort", () => reject(signal.reason)));

it("sends at once and then every interval, until a peer is removed", () => {
  const { clock, sender, sent } = start();
  expect([sender.add("a"), sender.add("a"), sent]).toEqual([true, false, { a: [0] }]);
  clock.advance(130);
  sender.add("b");
  clock.advance(100);
  expect([sender.remove("a"), sender.remove("a")]).toEqual([true, false]);
  clock.advance(100);
  expect(sent).toEqual({ a: [0, 100, 200], b: [130, 230, 330] });
});

it("sends one beat after a stall, not a burst", () => {
  const { clock, sender, sent } = start();
  sender.add("a");
  clock.stall(10_050);
  clock.advance(100);
  expect(sent.a).toEqual([0, 10_050, 10_150]);
});

it("lets a send that hangs neither pile up nor delay another peer", async () => {
  const { sender, sent, errors, run } = start((id) =>
    id === "hung" ? new Promise(() => {}) : Promise.resolve(),
  );
  sender.add("hung");
  sender.add("well");
  await run(500);
  expect(sent).toEqual({ hung: [0], well: [0, 100, 200, 300, 400, 500] });
  expect(errors).toEqual(['hung at 300: TimeoutError: The heartbeat to "hung" took more than 300 ms']);
});

it("aborts a send that times out, reports it once and sends anew", async () => {
  const { sender, sent, errors, run } = start(untilAborted, { timeoutMs: 150 });
  sender.add("a");
  await run(450);
  expect(sent.a).toEqual([0, 200, 400]);
  expect(errors).toHaveLength(2);
});

it("sends a missed beat as soon as a slow send ends", async () => {
  const finish = [];
  const { sender, sent, run } = start(() => finish.length === 0 && new Promise((done) => finish.push(done)));
  sender.add("a");
  await run(250);
  finish[0]();
  await run(100);
  expect(sent.a).toEqual([0, 250, 350]);
});

it("does not blame a send for a stall", () => {
  const { clock, sender, signals } = start(untilAborted);
  sender.add("a");
  clock.stall(60_000);
  expect(signals.map((signal) => signal.aborted)).toEqual([false]);
});

it("reports sends that throw or reject, and goes on", async () => {
  const { sender, errors, run } = start((id) => {
    if (id === "throws") throw new Error("no");
    return Promise.reject(new Error("no"));
  });
  sender.add("throws");
  sender.add("rejects");
  await run(100);
  expect(errors).toEqual(
    [0, 100].flatMap((ms) => [`throws at ${ms}: Error: no`, `rejects at ${ms}: Error: no`]),
  );
});

it("prints what onError throws, and goes on", async () => {
  const printed = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => printed.mockRestore());
  const fail = () => Promise.reject(new Error("no"));
  const { sender, sent, run } = start(fail, { onError: fail });
  sender.add("a");
  await run(100);
  expect([sent.a, printed.mock.calls.length]).toEqual([[0, 100], 2]);
});

it("aborts quietly on close, and leaves nothing behind", async () => {
  const { clock, sender, sent, signals, errors, run } = start(untilAborted);
  sender.add("a");
  await run(100);
  sender.close();
  sender.close();
  expect(sender.add("b")).toBe(false);
  await run(500);
  expect([sent, signals[0].aborted, errors, clock.timers.size]).toEqual([{ a: [0] }, true, [], 0]);
});

it("keeps a peer that was added again apart from its old send", async () => {
  const { clock, sender, sent, run } = start(untilAborted);
  sender.add("a");
  await run(100);
  sender.remove("a");
  sender.add("a");
  await run(100);
  expect([sent.a, clock.timers.size]).toEqual([[0, 100], 1]);
});

it("lets a send remove its own peer", () => {
  const { clock, sender } = start((id) => sender.remove(id));
  sender.add("a");
  expect(clock.timers.size).toBe(0);
});

it("names the cause of bad input", () => {
  expect(() => start(undefined, { send: undefined })).toThrow("send must be a function, got undefined");
  expect(() => start(undefined, { onError: "log" })).toThrow('onError must be a function, got "log"');
  expect(() => start(undefined, { intervalMs: 2 ** 31 })).toThrow(RangeError);
  expect(() => start().sender.add("")).toThrow("id must be a non-empty string");
});
