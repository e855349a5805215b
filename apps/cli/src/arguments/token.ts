import { usage } from "../failure.js";

/** There is no flag for it, since other users of a machine can read a command line. */
export function tokenFromEnvironment(): string | undefined {
  const token = process.env.CAIRN_TOKEN?.trim();
  if (!token) return undefined;
  if (/^[!-~]{1,4096}$/.test(token)) return token;
  throw usage('The variable CAIRN_TOKEN must hold one token, as "cairn token create" prints it.');
}
