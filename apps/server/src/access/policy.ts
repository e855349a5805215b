import { CairnError } from "@cairnkv/contract";

/**
 * What a route or a call asks of its caller. Each must declare one, or it is refused.
 *
 *     open      nothing: the health checks and the console's static files
 *     read      any token. Keys are reached only through the caller, which holds them to its prefix.
 *     write     a write or an admin token, likewise
 *     inspect   any token without a prefix, since figures about the whole database tell of other keys
 *     admin     an admin token. The call is logged with the token's name.
 */
export type Permission = "open" | "read" | "write" | "inspect" | "admin";

export function undeclared(call: string): CairnError {
  return new CairnError("FORBIDDEN", `${call} declares no permission, so nobody may use it.`);
}
