/** The tokens of a directory or of a server, behind one interface. */
import { CairnError } from "@cairnkv/contract";
import type { tokens as wire } from "@cairnkv/protocol";
import type { TokenRole } from "@cairnkv/store";
import type { MethodDefinition } from "@grpc/grpc-js";
import { addressesOf, call } from "./admin.js";
import { ownStore, type TargetFlags, withTarget } from "./target.js";

export type TokenInfo = wire.TokenInfo;

export interface TokenKeeper {
  create(request: wire.CreateTokenRequest & { role: TokenRole }): Promise<TokenInfo & { token: string }>;
  list(): Promise<TokenInfo[]>;
  revoke(which: string): Promise<TokenInfo | undefined>;
}

export function withTokens<T>(
  flags: TargetFlags,
  { create }: { create: boolean },
  work: (keeper: TokenKeeper) => Promise<T>,
): Promise<T> {
  // Connecting first gives a server that is down, or refuses the token, the same words as any command.
  return withTarget(
    flags,
    async (opened) =>
      work(
        opened.kind === "directory"
          ? ownStore(opened, "Managing tokens").engine.tokens
          : await onServer(flags),
      ),
    { create, direct: true },
  );
}

async function onServer(flags: TargetFlags): Promise<TokenKeeper> {
  const service = (await import("@cairnkv/protocol")).tokens.TokenServiceService;
  return {
    async create(request) {
      const { token, info } = await onPrimary(flags, service.createToken, request).catch(mayHaveBeenMade);
      return { ...(info as TokenInfo), token };
    },
    list: async () => (await onPrimary(flags, service.listTokens, {})).tokens,
    revoke: async (which) => (await onPrimary(flags, service.revokeToken, { which })).revoked,
  };
}

/** Tries each node of the target, and the primary that a replica names. */
async function onPrimary<Request extends object, Response>(
  flags: TargetFlags,
  method: MethodDefinition<Request, Response>,
  request: Request,
): Promise<Response> {
  const addresses = new Set(addressesOf(flags.db));
  let failure: unknown;
  for (const address of addresses) {
    try {
      return await call(address, method, flags, request);
    } catch (error) {
      if (!(error instanceof CairnError) || !["NOT_PRIMARY", "UNAVAILABLE"].includes(error.code)) throw error;
      if (error.primaryAddress) addresses.add(error.primaryAddress);
      failure = error;
    }
  }
  throw failure;
}

function mayHaveBeenMade(error: unknown): never {
  if (!(error instanceof CairnError) || !["TIMEOUT", "UNAVAILABLE", "OUTCOME_UNKNOWN"].includes(error.code))
    throw error;
  const advice = 'The token may have been made all the same: if "cairn token list" shows it, revoke it.';
  throw new CairnError("OUTCOME_UNKNOWN", `${error.message.replace(/\.$/, "")}. ${advice}`);
}
