import { library, withInternalEntry } from "../../tsup.base.js";

export default withInternalEntry({
  ...library,
  inject: ["../contract/src/real-timers.ts"],
  esbuildOptions(options, { format }) {
    // What is loaded on demand must come by `require` there, since jest has no `import()` by default.
    if (format === "cjs") options.supported = { "dynamic-import": false };
  },
});
