import type { Options } from "tsup";
import { library } from "../../tsup.base.js";

export default { ...library, inject: ["../contract/src/real-timers.ts"] } satisfies Options;
