import { library, libraryOverCommonJs } from "../../tsup.base.js";

// The internal entry loads no gRPC, so it is a bundle of its own. They build at once, so neither may empty the folder.
export default [
  { ...libraryOverCommonJs, inject: ["../contract/src/real-timers.ts"], clean: false },
  { ...library, entry: ["src/internal.ts"], inject: ["../contract/src/real-timers.ts"], clean: false },
];
