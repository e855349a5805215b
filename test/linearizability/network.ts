import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

/** Proxies in front of the replication ports. They tell who is calling by the name in the first request. */
export class Network {
  #pipes = new Set();
  #isCut = (_from: string, _to: string) => false;

  constructor(readonly names: string[]) {}

  /** Bytes from one node to another wait, as they do when TCP's packets are lost. */
  cut(isCut: (from: string, to: string) => boolean) {
    this.#isCut = isCut;
    for (const pipe of this.#pipes) pipe.update();
  }

  heal() {
    this.cut(() => false);
  }

  async proxy(name: string, target: string) {
    const sockets = new Set();
    const server = createServer({ noDelay: true }, (front) => {
      const back = connect({ host: "127.0.0.1", port: Number(target.split(":")[1]), noDelay: true });
      let caller: string | undefined;
      const requests = this.#pipe(front, back, () => caller !== undefined && this.#isCut(caller, name));
      const answers = this.#pipe(back, front, () => caller !== undefined && this.#isCut(name, caller));
      front.prependListener("data", (chunk) => {
        caller ??= new RegExp(this.names.join("|")).exec(chunk.toString("latin1"))?.[0];
      });
      for (const socket of [front, back]) sockets.add(socket.on("close", () => sockets.delete(socket)));
      requests.update();
      answers.update();
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => {
      server.close();
      for (const socket of sockets) socket.destroy();
    });
    return `127.0.0.1:${server.address().port}`;
  }

  #pipe(source, sink, isCut: () => boolean) {
    const held = [];
    let ended = false;
    const pipe = {
      update: () => {
        if (isCut()) return void source.pause();
        for (const chunk of held.splice(0)) sink.write(chunk);
        source.resume();
        if (!ended) return;
        sink.destroySoon();
        this.#pipes.delete(pipe);
      },
    };
    source.on("error", () => {});
    source.on("data", (chunk) => {
      held.push(chunk);
      pipe.update();
    });
    source.on("close", () => {
      ended = true;
      pipe.update();
    });
    this.#pipes.add(pipe);
    return pipe;
  }
}
