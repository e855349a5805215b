import { library, libraryOverCommonJs } from "../../tsup.base.js";

// The internal entry shares no code with the public one. They build at once, so neither may empty the folder.
export default [
  { ...libraryOverCommonJs, inject: ["../contract/src/real-timers.ts"], clean: false },
  { ...library, entry: ["src/internal.ts"], clean: false },
];
