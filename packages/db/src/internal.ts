/** For the server and the command, which pin this package's exact version. It promises nothing. */
export { Door } from "./door.js";
export { backupFromOwner, isShared } from "./guest.js";
export * from "./index.js";
export { type OpenDirectory, openDirectory } from "./open.js";
