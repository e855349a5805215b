import { QUEUES } from "./queues.js";
import type { Scenario } from "./scenario.js";
import { STORAGE } from "./storage.js";
import { TRANSACTIONS } from "./transactions.js";
import { UPKEEP } from "./upkeep.js";
import { VERSIONS } from "./versions.js";
import { WATCHES } from "./watches.js";

/** In the order in which they run. */
export const SCENARIOS: Scenario[] = [
  ...QUEUES,
  ...VERSIONS,
  ...WATCHES,
  ...TRANSACTIONS,
  ...STORAGE,
  ...UPKEEP,
];
