import { libraryOverCommonJs } from "../../tsup.base.js";

export default { ...libraryOverCommonJs, inject: ["../contract/src/real-timers.ts"] };
