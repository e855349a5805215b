/** For Cairn's other packages, which pin this one's exact version. It promises nothing. */
export * from "./index.js";
export { timeSpan } from "./quote.js";
export { listenForAbort, stopListening } from "./signals.js";
