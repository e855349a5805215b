/** For Cairn's other packages, which pin this one's exact version. It promises nothing. */

export { anything, callback, flag, text } from "./arguments/options.js";
export { toRange } from "./arguments/range.js";
export { parseRich, stringifyRich } from "./collections/rich.js";
export { decodeTuple, encodeTuple } from "./collections/tuple.js";
export { stringifyJson } from "./collections/values.js";
export { scanStoredIndex } from "./handles/indexes.js";
export { decodeCursor, encodeCursor } from "./handles/page.js";
export { SOURCE } from "./handles/reader.js";
export * from "./index.js";
export {
  checkIndexName,
  checkIndexShape,
  collectionRange,
  describeIndex,
  indexScan,
  sameShape,
} from "./indexes/arguments.js";
export { Indexer, type PositionRange } from "./indexes/indexer.js";
export { requote, timeSpan } from "./quote.js";
export { listenForAbort, stopListening } from "./signals.js";
