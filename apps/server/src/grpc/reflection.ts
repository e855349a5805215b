import { answerReflection, type reflection } from "@cairnkv/protocol";
import type { Node } from "../node/node.js";

/** Lets tools such as grpcurl work with no .proto file. */
export function reflectionService({ stopping }: Node): reflection.ServerReflectionServer {
  return {
    serverReflectionInfo(call) {
      const end = (): void => void call.end();
      call.on("data", (request: reflection.ServerReflectionRequest) => {
        if (call.writableEnded) return;
        // One question at a time, so that a client that never reads queues no answers.
        call.pause();
        call.write(answerReflection(request), () => call.resume());
      });
      call.once("end", end);
      stopping.addEventListener("abort", end);
      call.once("close", () => stopping.removeEventListener("abort", end));
    },
  };
}
