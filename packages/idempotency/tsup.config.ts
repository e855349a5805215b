import { library } from "../../tsup.base.js";

// Each entry is built alone, so that its types are in one file. The builds run at once, so neither may empty the folder.
export default [{ index: "src/index.ts" }, { fastify: "src/fastify/plugin.ts" }].map((entry) => ({
  ...library,
  entry,
  clean: false,
}));
