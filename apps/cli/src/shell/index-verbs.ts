import { isUtf8 } from "node:buffer";
import { quote } from "@cairnkv/contract";
import { type Failure, usage } from "../failure.js";
import { explainNoMatch, find, type Search } from "../indexes/find.js";
import { createIndex, definitionOf, dropIndex, listIndexes, shapeOf } from "../indexes/manage.js";
import { parseValue, stringValue, type TypedValue } from "../indexes/values.js";
import { printListing } from "../records/listing.js";
import { printEntries } from "./data-verbs.js";
import type { Call, Verb } from "./verb.js";
import { bytesOf, type Word } from "./words.js";

const FIND_KEYWORDS: readonly string[] = ["START", "END", "REVERSE", "LIMIT", "COUNT"];
const CREATE_KEYWORDS: readonly string[] = ["UNIQUE", "IGNORECASE"];

const FIND: Verb = {
  name: "FIND",
  forms: [
    ["FIND prefix name [value…]", 'List the entries with these values in an index. "42" is a string'],
    ["FIND … [START v] [END v]", "Bound the path that follows the values"],
    ["FIND … [REVERSE] [LIMIT n] [COUNT]", "Go from the highest down; stop early; only count"],
  ],
  // Eight values, and every keyword.
  operands: { min: 2, max: 18 },
  offers: (before) => ({ keywords: before.length < 2 ? [] : FIND_KEYWORDS }),
  run: findEntries,
};

const INDEX: Verb = {
  name: "INDEX",
  forms: [
    ["INDEX CREATE prefix name ON a,b", "Create an index. UNIQUE and IGNORECASE may follow"],
    ["INDEX LIST [prefix]", "List the indexes"],
    ["INDEX DROP prefix name", "Remove one"],
  ],
  operands: { min: 1, max: 7 },
  offers({ length }) {
    if (length === 0) return { keywords: ["CREATE", "DROP", "LIST"] };
    return { keywords: length === 3 ? ["ON"] : length > 4 ? CREATE_KEYWORDS : [] };
  },
  run: manage,
};

export const INDEX_VERBS: readonly Verb[] = [FIND, INDEX];

async function findEntries({ session, operands, signal }: Call): Promise<void> {
  const { count, ...search } = searchOf(operands);
  const { json } = session.flags;
  if (session.transaction !== undefined) {
    const { db } = await session.opened();
    search.shape = await shapeOf({ db, flags: session.flags, signal }, search.prefix, search.name);
  }
  const reader = await session.scope();
  const open = (keysOnly: boolean): ReturnType<typeof find> => find(reader, { ...search, keysOnly }, signal);
  const found = await (count ? printListing(open, { json, count }) : printEntries(open(false), json));
  if (found === 0 && !json) explainNoMatch(search);
}

function searchOf([prefix, name, ...words]: readonly Word[]): Search & { count?: boolean } {
  const search: Search & { count?: boolean } = { prefix: textOf(prefix), name: textOf(name), values: [] };
  while (words.length > 0 && !FIND_KEYWORDS.includes(keywordOf(words[0])))
    search.values.push(...words.splice(0, 1).map(typedValue));
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const keyword = keywordOf(word);
    const operand = keyword === "REVERSE" || keyword === "COUNT" ? undefined : words.shift();
    if (keyword === "REVERSE") search.reverse = true;
    else if (keyword === "COUNT") search.count = true;
    else if (keyword === "START" && operand) search.start = typedValue(operand);
    else if (keyword === "END" && operand) search.end = typedValue(operand);
    else if (keyword === "LIMIT" && /^\d{1,15}$/.test(operand?.text ?? ""))
      search.limit = Number(operand?.text);
    else {
      const form = "FIND prefix name [value…] [START v] [END v] [REVERSE] [LIMIT n] [COUNT]";
      throw usage(`Write ${form}. Quote a value that is one of those words.`);
    }
  }
  return search;
}

async function manage({ session, operands, signal }: Call): Promise<void> {
  const action = keywordOf(operands[0]);
  const words = operands.slice(1).map(textOf);
  const [prefix, name, on, paths] = words;
  const options = words.slice(4).map((word) => word.toUpperCase());
  const place = { db: (await session.opened()).db, flags: session.flags, signal };
  if (action === "LIST" && words.length <= 1) return listIndexes(place, words.at(0));
  const drops = action === "DROP" && words.length === 2;
  const creates = action === "CREATE" && words.length >= 4 && on.toUpperCase() === "ON";
  if (!(drops || creates) || options.some((word) => !CREATE_KEYWORDS.includes(word))) throw indexUsage();
  if (session.transaction !== undefined) {
    throw usage(`INDEX ${action} cannot be rolled back. End the transaction first, with COMMIT or ROLLBACK.`);
  }
  if (drops) return dropIndex(place, prefix, name);
  const [unique, ignoreCase] = CREATE_KEYWORDS.map((keyword) => options.includes(keyword));
  return createIndex(place, definitionOf(prefix, name, paths, { unique, ignoreCase }));
}

function indexUsage(): Failure {
  return usage(
    "Write INDEX CREATE prefix name ON a,b [UNIQUE] [IGNORECASE], INDEX LIST [prefix] or INDEX DROP prefix name.",
  );
}

/** A quoted word keeps its quotes here, and so is no keyword. */
function keywordOf({ text }: Word): string {
  return text.toUpperCase();
}

function typedValue(word: Word): TypedValue {
  return /^["']/.test(word.text) ? stringValue(textOf(word)) : parseValue(word.text);
}

function textOf(word: Word): string {
  const bytes = bytesOf(word);
  if (isUtf8(bytes)) return bytes.toString();
  throw usage(`${quote(bytes)} is not UTF-8, as an index's prefix and strings are.`);
}
