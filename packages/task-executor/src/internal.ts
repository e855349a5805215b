/** For Cairn's other packages, which pin this one's exact version. It promises nothing. */

export * from "./index.js";
export { checkExecutorOptions, checkRetry } from "./options.js";
export { backoffMs, retryPolicyFrom } from "./retry.js";
export { RateWindow } from "./scheduling/rate-window.js";
export { parseCron } from "./time/cron.js";
