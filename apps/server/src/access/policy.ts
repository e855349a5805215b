import { CairnError, quote } from "@cairnkv/contract";
import type { TokenRole } from "@cairnkv/store";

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

/** What a caller may do. Without a role, only what is open. */
export interface Grant {
  readonly name?: string;
  readonly role?: TokenRole;
  readonly prefix?: Buffer;
}

export function permits({ role, prefix }: Grant, permission: Permission): boolean {
  switch (permission) {
    case "open":
      return true;
    case "read":
      return role !== undefined;
    case "write":
      return role === "write" || role === "admin";
    case "inspect":
      return role !== undefined && prefix === undefined;
    case "admin":
      return role === "admin";
  }
}

/** Why a grant does not permit an action. */
export function denial({ name, role, prefix }: Grant, permission: Permission, action: string): CairnError {
  if (role === undefined) return noToken();
  const why =
    permission === "inspect"
      ? `tells of the whole database, and token ${quote(name)} is limited to the prefix ${quote(prefix)}`
      : `needs the role ${permission}, and token ${quote(name)} has the role ${role}`;
  return new CairnError("FORBIDDEN", `${action} ${why}.`);
}

export function noToken(): CairnError {
  return new CairnError(
    "UNAUTHENTICATED",
    'This server needs a token. Send "Authorization: Bearer TOKEN", give connect() the option token, or set CAIRN_TOKEN.',
  );
}

/** It does not say which, since only the holder of a token may learn anything about it. */
export function badToken(): CairnError {
  return new CairnError("UNAUTHENTICATED", "The token is unknown, revoked or expired.");
}
