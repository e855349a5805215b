import { errorToStatus } from "@cairnkv/protocol";
import { ServerInterceptingCall, type ServerInterceptor } from "@grpc/grpc-js";
import { undeclared } from "../access/policy.js";
import { CALL_PERMISSIONS } from "./permissions.js";

/** Sees every call of every service, before its request is read. */
export const admission: ServerInterceptor = ({ path }, call) =>
  new ServerInterceptingCall(call, {
    start: (next) =>
      next({
        onReceiveMetadata(metadata, admit) {
          if (CALL_PERMISSIONS.has(path)) admit(metadata);
          else call.sendStatus(errorToStatus(undeclared(path)));
        },
      }),
  });
