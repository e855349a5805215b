import { CairnError, checkKey, checkWrite, LIMITS, toBytes } from "@cairnkv/contract";
import { listFields } from "../records/fields.js";
import { isExportRow, parseExportRow } from "../records/parse.js";
import { type Found, type Item, type Position, type Row, SourceError } from "./row.js";
import { fieldsOfRow, type KeyTemplate } from "./template.js";

/** Gives a row of JSON its key. */
export function itemOfRow(row: Row, template: KeyTemplate | undefined): Found {
  try {
    const { name, json } = row;
    const key = template === undefined ? name : template.ofJson(json);
    if (key !== undefined)
      return { key: toBytes("The key", key), value: json, format: "json", position: row };
    const fields = fieldsOfRow(json);
    if (isExportRow(fields)) return { ...parseExportRow(fields), position: row };
    throw new SourceError(
      `The row is not an export's {"key", "value"}, so --key must say which field is its key. ${listFields(fields)}`,
    );
  } catch (error) {
    return badRow(error, row);
  }
}

/** Adds the prefix, in place, and checks the item against every limit that the database will. */
export function checked(item: Item, prefix: Buffer | undefined): Found {
  try {
    if (prefix !== undefined) item.key = Buffer.concat([prefix, checkKey(item.key)]);
    if (item.expiresAt !== undefined && item.expiresAt - Date.now() > LIMITS.ttlMs) {
      throw new SourceError(
        '"expiresAt" is over a thousand years away. It must be Unix time in milliseconds.',
      );
    }
    const stored = checkWrite({ type: "put", key: item.key, value: item.value, format: item.format });
    item.value = stored.value;
    item.format = stored.format;
    return item;
  } catch (error) {
    return badRow(error, item.position);
  }
}

export function badRow(error: unknown, position: Position | undefined): SourceError {
  if (!(error instanceof SourceError || error instanceof CairnError)) throw error;
  return new SourceError(error.message, position);
}
