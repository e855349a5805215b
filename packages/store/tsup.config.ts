import { fileURLToPath } from "node:url";
import { library, withInternalEntry } from "../../tsup.base.js";
import { workerDefinition } from "./worker-source.js";

const directory = fileURLToPath(new URL(".", import.meta.url));

export default withInternalEntry({
  ...library,
  inject: ["../contract/src/real-timers.ts"],
  define: workerDefinition(directory),
});
