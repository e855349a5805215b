import fc from "fast-check";
import { expect, test } from "vitest";
import { keyBytes, keyText } from "../../src/data/bytes.js";
import { compactJson, prettyJson } from "../../src/data/json-text.js";
import { convertDraft, draftOf, draftValue } from "../../src/data/value.js";

const SEEDED = { seed: Number(process.env.SEED ?? 1), numRuns: 500 };
const PIECES = ["\\", "x", "41", "\\x", " ", "\r", "\n", "\r\n", "\0", "\ufeff", "\u202e", "é", "😀", "a"];
const bytes = fc.oneof(
  fc.uint8Array(),
  fc.array(fc.constantFrom(...PIECES)).map((pieces) => new TextEncoder().encode(pieces.join(""))),
);

test("any key is shown as text that hides nothing and reads back as its bytes", () => {
  fc.assert(
    fc.property(bytes, (key) => {
      expect(keyBytes(keyText(key))).toEqual(key);
      expect(keyText(key)).not.toMatch(/[\p{Cc}\u202e\ufeff]|^ | $| {2}/u);
    }),
    SEEDED,
  );
});

test("any bytes survive a text area, and a trip through hex", () => {
  fc.assert(
    fc.property(bytes, (value) => {
      const draft = draftOf({ bytes: value, format: "bytes" });
      const typed = { ...draft, text: draft.text.replace(/\r\n?/g, "\n") };
      expect(draftValue(typed).bytes).toEqual(value);
      expect(draftValue(convertDraft(typed, "binary")).bytes).toEqual(value);
    }),
    SEEDED,
  );
});

test("JSON is laid out as JSON.stringify would, and compacts to the text that it came from", () => {
  fc.assert(
    fc.property(fc.jsonValue({ maxDepth: 4 }), (value) => {
      const text = JSON.stringify(value);
      expect(prettyJson(text)).toBe(JSON.stringify(value, null, 2));
      expect(compactJson(prettyJson(text))).toBe(text);
    }),
    SEEDED,
  );
});
