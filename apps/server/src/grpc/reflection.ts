import { answerReflection, errorToStatus, type reflection } from "@cairnkv/protocol";
import type { Node } from "../node/node.js";
import { admissionOf } from "./admission.js";

/** Lets tools such as grpcurl work with no .proto file. */
export function reflectionService({ stopping }: Node): reflection.ServerReflectionServer {
  return {
    serverReflectionInfo(call) {
      const { caller, taken } = admissionOf(call);
      const refuse = (): void => void call.emit("error", errorToStatus(caller.ended.reason));
      const end = (): void => void call.end();
      call.on("data", (request: reflection.ServerReflectionRequest) => {
        taken();
        if (call.writableEnded) return;
        // One question at a time, so that a client that never reads queues no answers.
        call.pause();
        call.write(answerReflection(request), () => call.resume());
      });
      call.once("end", end);
      stopping.addEventListener("abort", end);
      caller.ended.addEventListener("abort", refuse);
      call.once("close", () => {
        stopping.removeEventListener("abort", end);
        caller.ended.removeEventListener("abort", refuse);
      });
    },
  };
}
