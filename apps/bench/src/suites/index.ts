import type { Suite } from "../session.js";
import { archive } from "./archive.js";
import { cluster, endurance } from "./cluster.js";
import { embedded, large } from "./embedded.js";
import { growth } from "./growth.js";
import { csvImport } from "./import.js";
import { indexes } from "./indexes.js";
import { jobs } from "./jobs.js";
import { doors, network, tls } from "./network.js";
import { regions } from "./regions.js";
import { replication } from "./replication.js";
import { scale } from "./scale.js";
import { sharing } from "./sharing.js";
import { tasks } from "./tasks.js";

/** In the order in which they run. */
export const SUITES: Suite[] = [
  embedded,
  large,
  indexes,
  sharing,
  network,
  doors,
  tls,
  cluster,
  replication,
  regions,
  archive,
  csvImport,
  tasks,
  jobs,
  growth,
  scale,
  endurance,
];
