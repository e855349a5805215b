import type { tokens } from "@cairnkv/protocol";
import type { TokenRole } from "@cairnkv/store";
import type { Node } from "../node/node.js";
import { callerOf } from "./admission.js";
import type { Calls } from "./calls.js";

/** What `cairn token` calls. The log names tokens, and never shows one. */
export function tokenService({ store: { engine }, logger }: Node, calls: Calls): tokens.TokenServiceServer {
  return {
    createToken: calls.unary(async (request, call) => {
      const { token, ...info } = await engine.tokens.create({ ...request, role: request.role as TokenRole });
      const record = { token: callerOf(call).grant.name, created: info.name, role: info.role };
      logger.info(record, "Token created");
      return { token, info };
    }),
    listTokens: calls.unary(async () => {
      // A replica first catches up, so that the list never lacks a token that works.
      await engine.entries([], { consistency: "strong" });
      return { tokens: await engine.tokens.list() };
    }),
    revokeToken: calls.unary(async ({ which }, call) => {
      const revoked = await engine.tokens.revoke(which);
      if (revoked) logger.info({ token: callerOf(call).grant.name, revoked: revoked.name }, "Token revoked");
      return { revoked };
    }),
  };
}
