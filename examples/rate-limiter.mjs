// A rate limiter with a fixed window, which opens at a caller's first request.
// Safe because one `increment` tests the limit, counts and sets the expiry: racing callers cannot pass the
// limit, and no crash leaves a counter that never resets.
import { randomUUID } from "node:crypto";
import { demo } from "./demo.mjs";

export function rateLimiter(db, { limit, windowMs }) {
  const counters = db.collection("rate:");
  return async function take(caller) {
    try {
      const { value } = await counters.increment(caller, 1, { max: limit, ttlMs: windowMs });
      return { allowed: true, remaining: limit - value };
    } catch (error) {
      if (error.code !== "CONFLICT") throw error;
      return { allowed: false, retryAt: (await counters.entry(caller))?.expiresAt ?? Date.now() };
    }
  };
}

await demo(import.meta, async (db) => {
  const take = rateLimiter(db, { limit: 10, windowMs: 60_000 });
  const caller = randomUUID();
  const answers = await Promise.all(Array.from({ length: 25 }, () => take(caller)));
  console.log(answers.filter(({ allowed }) => allowed).length, "of 25 requests at once were allowed");
});
