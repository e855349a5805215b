import { onTestFinished } from "vitest";
import { Quota } from "../../src/limits/quota.js";

/** What all the quotas of a server without tokens hold, which is nothing once every call has ended. */
export function trackHeld() {
  const tracked = { amount: 0 };
  const { add } = Quota.prototype;
  Quota.prototype.add = function (amount) {
    tracked.amount += amount;
    add.call(this, amount);
  };
  onTestFinished(() => {
    Quota.prototype.add = add;
  });
  return tracked;
}
