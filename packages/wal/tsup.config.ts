import { library, withInternalEntry } from "../../tsup.base.js";

export default withInternalEntry({ ...library, inject: ["../contract/src/real-timers.ts"] });
