import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { library, withInternalEntry } from "../../tsup.base.js";
import { workerDefinition } from "./worker-source.js";

const directory = fileURLToPath(new URL(".", import.meta.url));
// hysnappy is bundled because it is published only as an ES module, which older Node cannot `require`.
const snappyLicence = readFileSync(join(directory, "node_modules/hysnappy/LICENSE"), "utf8");

export default withInternalEntry({
  ...library,
  inject: ["../contract/src/real-timers.ts"],
  define: workerDefinition(directory),
  footer: { js: `/*! This file includes hysnappy.\n\n${snappyLicence}*/` },
});
