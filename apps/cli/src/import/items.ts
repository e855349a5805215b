import { CairnError, checkKey, checkWrite, LIMITS, toBytes } from "@cairnkv/contract";
import { listFields } from "../records/fields.js";
import { isExportRow, parseExportRow } from "../records/parse.js";
import { type Item, type Row, SourceError } from "./row.js";
import { fieldsOfRow, type KeyTemplate } from "./template.js";

export interface Naming {
  template?: KeyTemplate;
  prefix?: Buffer;
}

/** Gives a row its key, and checks it against every limit that the database will. */
export function toItem(row: Row, { template, prefix }: Naming): Item {
  try {
    const { key: ownKey, value, format, expiresAt } = read(row, template);
    const key = prefix === undefined ? ownKey : Buffer.concat([prefix, checkKey(ownKey)]);
    if (expiresAt !== undefined && expiresAt - Date.now() > LIMITS.ttlMs) {
      throw new SourceError(
        '"expiresAt" is over a thousand years away. It must be Unix time in milliseconds.',
      );
    }
    const stored = checkWrite({ type: "put", key, value, format });
    return { key, value: stored.value, format: stored.format, expiresAt };
  } catch (error) {
    if (!(error instanceof SourceError || error instanceof CairnError)) throw error;
    throw new SourceError(error.message, { line: row.line, column: row.column });
  }
}

function read({ name, json }: Row, template: KeyTemplate | undefined): Item {
  if (template !== undefined) return named(template(json), json);
  if (name !== undefined) return named(name, json);
  const fields = fieldsOfRow(json);
  if (isExportRow(fields)) return parseExportRow(fields);
  throw new SourceError(
    `The row is not an export's {"key", "value"}, so --key must say which field is its key. ${listFields(fields)}`,
  );
}

function named(key: string, json: Buffer): Item {
  return { key: toBytes("The key", key), value: json, format: "json" };
}
