import { isUtf8 } from "node:buffer";
import type { TokenRole } from "@cairnkv/store";
import { type Command, Option } from "commander";
import { boundOf, type KeyFlags, keyEncodingOption } from "../arguments/keys.js";
import { duration } from "../arguments/values.js";
import { notFound } from "../failure.js";
import { safeLine } from "../output/escape.js";
import { conclude, tell, write, writeJson, writeLines } from "../output/streams.js";
import { keyCell } from "../records/format.js";
import { dataCommand, type TargetFlags } from "../target.js";
import { type TokenInfo, withTokens } from "../token-keeper.js";

interface CreateFlags extends TargetFlags, KeyFlags {
  role: TokenRole;
  name?: string;
  prefix?: string;
  ttl?: number;
}

const AFTERWORD = `
A server checks tokens when it runs with --auth. Commands send the one in CAIRN_TOKEN, and these need an
admin's. On a directory they need none.

Examples:
  export CAIRN_TOKEN=$(cairn token create --role admin --db ./data)
  cairn token create --role write --name shop --prefix shop: --ttl 30d
  cairn token revoke shop`;

export function addToken(program: Command): void {
  const token = program
    .command("token")
    .description("Create, list and revoke access tokens")
    .addHelpText("after", AFTERWORD);
  dataCommand(token, "create", [
    "cairn token create --role admin --db ./data",
    "cairn token create --role read --name reports --prefix sales: --ttl 30d",
  ])
    .description("Make a token and print it, which happens only this once")
    .addOption(
      new Option("--role <role>", "what it may do").choices(["read", "write", "admin"]).makeOptionMandatory(),
    )
    .option("--name <name>", "its name in lists and logs; by default its role and id")
    .option("--prefix <text>", "it reaches only keys that start with this; not for an admin")
    .option("--ttl <duration>", "it expires after this long; by default never", duration)
    .addOption(keyEncodingOption())
    .action(create);
  dataCommand(token, "list", ["cairn token list", "cairn token list --db ./data --json"])
    .description("List the tokens, as name, role, prefix, creation and expiry")
    .action(list);
  dataCommand(token, "revoke", ["cairn token revoke reports"])
    .description("Remove a token, and end its open streams on every node")
    .argument("<name>", "the token's name, its id, or the token itself")
    .action(revoke);
}

async function create(flags: CreateFlags): Promise<void> {
  const request = {
    role: flags.role,
    name: flags.name,
    prefix: boundOf(flags.prefix, flags),
    ttlMs: flags.ttl,
  };
  const made = await withTokens(flags, { create: true }, (tokens) => tokens.create(request));
  if (flags.json) return writeJson({ token: made.token, ...asJson(made) });
  await write(`${made.token}\n`);
  tell(`Made the ${made.role} token ${made.name}. It cannot be shown again.`);
}

async function list(flags: TargetFlags): Promise<void> {
  const tokens = await withTokens(flags, { create: false }, (keeper) => keeper.list());
  if (flags.json) for (const info of tokens) await writeJson(asJson(info));
  else if (tokens.length === 0) tell("There are no tokens.");
  else await writeLines(tokens, asLine);
}

async function revoke(which: string, flags: TargetFlags): Promise<void> {
  const revoked = await withTokens(flags, { create: false }, (tokens) => tokens.revoke(which));
  // What was given may be a secret, so it is not shown.
  if (revoked === undefined) throw notFound('There is no such token. "cairn token list" shows their names.');
  await conclude(flags, asJson(revoked), `Revoked the token ${revoked.name}.`);
}

function asLine({ name, role, prefix, createdAt, expiresAt }: TokenInfo): string {
  const expiry = expiresAt === undefined ? "never" : new Date(expiresAt).toISOString();
  const keys = prefix === undefined ? "" : keyCell(prefix);
  return [safeLine(name), safeLine(role), keys, new Date(createdAt).toISOString(), expiry].join("\t");
}

function asJson({ id, name, role, prefix, createdAt, expiresAt }: TokenInfo): object {
  const prefixEncoding = prefix === undefined || isUtf8(prefix) ? undefined : "base64";
  return { id, name, role, prefix: prefix?.toString(prefixEncoding), prefixEncoding, createdAt, expiresAt };
}
