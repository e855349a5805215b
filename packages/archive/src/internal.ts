/** For `@cairnkv/db`, the server and the command, which pin this package's exact version. It promises nothing. */
export * from "./index.js";
export { toSettings } from "./options.js";
export { isArchive } from "./reading/scan.js";
export { removeAllScratch } from "./reading/scratch.js";
export { Archiver } from "./writing/archiver.js";
