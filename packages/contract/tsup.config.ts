import { library } from "../../tsup.base.js";

export default { ...library, inject: ["src/real-timers.ts"] };
