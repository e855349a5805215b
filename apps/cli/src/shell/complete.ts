import type { Database } from "@cairnkv/contract";
import { VERBS, verbNamed, WORDS_MAX } from "./execute.js";
import { bytesOf, needsQuotes, quoted, type Word, wordsOf } from "./words.js";

const KEYS_MAX = 50;
/** Typing waits while Tab does. */
const LOOKUP_TIMEOUT_MS = 2000;

/** As readline wants it: the candidates, and the text that they replace. */
export type Completion = [candidates: string[], typed: string];

/** `line` ends at the cursor. Keys are read outside any transaction, so that Tab never causes a conflict. */
export async function complete(
  line: string,
  open: () => Promise<Pick<Database, "scan">>,
): Promise<Completion> {
  const words = wordsOf(line, WORDS_MAX);
  const last = words.at(-1);
  const inWord = last !== undefined && last.start + last.text.length === line.length;
  const word = inWord ? last : { text: "", start: line.length, closed: true };
  const [name, ...before] = (inWord ? words.slice(0, -1) : words).map(({ text }) => text);

  const names = VERBS.map((verb) => verb.name);
  const offers = name === undefined ? { keywords: names } : verbNamed(name)?.offers?.(before);
  // A database that cannot answer just offers nothing. The command itself will say why.
  const keys = offers?.keys ? await keysAfter(word, open).catch(() => []) : [];
  const candidates = keys.length > 0 ? keys : keywordsAfter(word.text, offers?.keywords ?? []);
  return [candidates.length === 1 ? [`${candidates[0]} `] : candidates, word.text];
}

function keywordsAfter(typed: string, keywords: readonly string[]): string[] {
  const lower = /[a-z]/.test(typed) && typed === typed.toLowerCase();
  return keywords
    .filter((keyword) => keyword.toLowerCase().startsWith(typed.toLowerCase()))
    .map((keyword) => (lower ? keyword.toLowerCase() : keyword));
}

async function keysAfter(word: Word, open: () => Promise<Pick<Database, "scan">>): Promise<string[]> {
  const db = await open();
  const range = {
    prefix: typedBytes(word),
    keysOnly: true,
    signal: AbortSignal.timeout(LOOKUP_TIMEOUT_MS),
  } as const;
  const entries = await db.scan({ ...range, limit: KEYS_MAX }).toArray();
  if (entries.length === KEYS_MAX) {
    // Readline fills in what all candidates share. With the last key among them, that is true of every key.
    const after = entries[KEYS_MAX - 1].key;
    entries.push(...(await db.scan({ ...range, start: after, reverse: true, limit: 1 }).toArray()));
  }
  const inQuotes = /^["']/.test(word.text) || entries.some(({ key }) => needsQuotes(key));
  const keys = [...new Set(entries.map(({ key }) => (inQuotes ? quoted(key) : key.toString())))];
  // Readline compares UTF-16 units, so it would fill in the half that two emoji share.
  const shared = sharedStart(keys);
  return /[\ud800-\udbff]$/.test(shared) ? [shared.slice(0, -1), ...keys] : keys;
}

function typedBytes(word: Word): Buffer {
  if (word.closed) return bytesOf(word);
  // An earlier Tab may have stopped inside an escape.
  const whole = word.text.replace(/\\\\|(\\(?:x.?|u.{0,3})?$)/g, (pair, half) => (half ? "" : pair));
  return bytesOf({
    ...word,
    text: `${word.text[0] === '"' ? whole : word.text}${word.text[0]}`,
    closed: true,
  });
}

function sharedStart([first = "", ...others]: readonly string[]): string {
  let length = 0;
  while (length < first.length && others.every((other) => other[length] === first[length])) length++;
  return first.slice(0, length);
}
