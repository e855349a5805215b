import {
  admin,
  cairn,
  health,
  kevo,
  reflection,
  ServerReflectionV1AlphaService,
  tokens,
} from "@cairnkv/protocol";
import type { Permission } from "../access/policy.js";

/** By each call's path. A call that is missing here is refused. */
export const CALL_PERMISSIONS: ReadonlyMap<string, Permission> = new Map([
  // Each operation on the stream then asks for its own.
  ...declare(cairn.CairnServiceService, { pipeline: "read", lane: "read" }),
  ...declare(kevo.KevoServiceService, {
    get: "read",
    put: "write",
    delete: "write",
    batchWrite: "write",
    scan: "read",
    beginTransaction: "read",
    commitTransaction: "read",
    rollbackTransaction: "read",
    txGet: "read",
    txPut: "write",
    txDelete: "write",
    txScan: "read",
    getStats: "inspect",
    compact: "admin",
    getNodeInfo: "read",
  }),
  ...declare(admin.AdminServiceService, {
    getReplicationStatus: "inspect",
    promote: "admin",
    backup: "admin",
    flush: "admin",
    transferPrimary: "admin",
    removeMember: "admin",
  }),
  ...declare(tokens.TokenServiceService, { createToken: "admin", listTokens: "admin", revokeToken: "admin" }),
  ...declare(health.HealthService, { check: "open", list: "open", watch: "open" }),
  ...declare(reflection.ServerReflectionService, { serverReflectionInfo: "read" }),
  ...declare(ServerReflectionV1AlphaService, { serverReflectionInfo: "read" }),
]);

function declare<Method extends string>(
  service: Readonly<Record<Method, { readonly path: string }>>,
  permissions: Record<NoInfer<Method>, Permission>,
): [string, Permission][] {
  return (Object.keys(permissions) as Method[]).map((method) => [service[method].path, permissions[method]]);
}
