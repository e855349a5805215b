/** The ticks of a cron expression in a time zone. It only calculates: there is no clock or timer here. */
import { Cron } from "croner";
import { quote, show } from "../text.js";

/** Times are Unix milliseconds. */
export interface CronTicks {
  /** The first tick after the time that `parseCron` was given. */
  readonly first: number;
  /** The first tick after this time, or `undefined` if there are no more. */
  after(time: number): number | undefined;
}

/** Throws a `RangeError` on a bad time zone, or an expression that is malformed or has no tick after `from`. */
export function parseCron(expression: string, timeZone: string | undefined, from: number): CronTicks {
  if (timeZone !== undefined) checkTimeZone(timeZone);
  let cron: Cron;
  let first: number | undefined;
  const after = (time: number): number | undefined => cron.nextRun(new Date(time))?.getTime();
  try {
    // Without a callback the library sets no timer.
    cron = new Cron(expression, { timezone: timeZone });
    first = after(from);
  } catch (cause) {
    throw new RangeError(`cron ${quote(expression)} is not a valid expression: ${show(cause)}`, { cause });
  }
  if (cron.getOnce()) throw new RangeError(`cron ${quote(expression)} is a date, not an expression`);
  if (first === undefined) throw new RangeError(`cron ${quote(expression)} matches no future time`);
  return { first, after };
}

function checkTimeZone(timeZone: string): void {
  try {
    new Intl.DateTimeFormat("en-US", { timeZone });
  } catch (cause) {
    const message = `timeZone ${quote(timeZone)} is not an IANA time zone such as "Europe/Paris"`;
    throw new RangeError(message, { cause });
  }
}
