import type { ClientStream, StreamListener } from "@cairnkv/client/internal";
import { CairnError } from "@cairnkv/contract";
import { cairn, type SessionStream } from "@cairnkv/protocol/internal";
import type { Process } from "../world/process.js";
import type { Network } from "./network.js";
import { Wire } from "./wire.js";

/**
 * A connection from a client to a node: this is the node's end, and `client` the other. Like TCP it loses nothing
 * from its middle, so a lost message breaks it. What was sent before then still arrives.
 */
export class SimulatedStream implements SessionStream {
  /** The client never ends its side alone. */
  readonly exhausted = false;
  readonly client: ClientStream;
  readonly #network: Network;
  readonly #listener: StreamListener;
  readonly #server: Process;
  readonly #up: Wire;
  readonly #down: Wire;
  readonly #unread: Buffer[] = [];
  readonly #onClose: (() => void)[] = [];
  #onReadable = (): void => {};
  /** Once it is unset, neither end can send. */
  #open = true;
  #clientListens = true;

  constructor(
    network: Network,
    client: Process,
    server: Process,
    listener: StreamListener,
    accept: (stream: SimulatedStream) => void,
  ) {
    this.#network = network;
    this.#listener = listener;
    this.#server = server;
    this.#up = new Wire(network, client.name, server.name, () => server);
    this.#down = new Wire(network, server.name, client.name, () => client);
    this.#up.send(() => accept(this));
    network.calls.add(this.#onDisconnect);
    this.client = {
      write: (message, onSent) =>
        this.#send(this.#up, client, onSent, () => {
          this.#unread.push(message);
          this.#onReadable();
        }),
      close: () => {
        this.#clientListens = false;
        this.end();
      },
    };
  }

  read(): Buffer | undefined {
    return this.#unread.shift();
  }

  onReadable(listener: () => void): void {
    this.#onReadable = listener;
  }

  onClose(listener: () => void): void {
    this.#onClose.push(listener);
  }

  write(message: cairn.Answers, onSent: () => void): void {
    const bytes = cairn.Answers.encode(message).toBuffer();
    this.#send(this.#down, this.#server, onSent, () => {
      if (this.#clientListens) this.#listener.onMessage(cairn.Answers.decode(bytes));
    });
  }

  end(error?: CairnError): void {
    if (!this.#open) return;
    this.#open = false;
    this.#network.calls.delete(this.#onDisconnect);
    this.#down.send(() => this.#listener.onEnd(error));
    this.#up.send(() => {
      for (const listener of this.#onClose) listener();
    });
  }

  #send(wire: Wire, sender: Process, onSent: () => void, arrive: () => void): void {
    const { world, weather } = this.#network;
    if (this.#open && world.random.chance(weather.lossRate)) {
      world.count("broken connections");
      this.#reset();
    }
    if (!this.#open) return;
    wire.send(arrive);
    sender.after(0, onSent);
  }

  #reset(): void {
    this.end(new CairnError("UNAVAILABLE", "the connection was reset"));
  }

  readonly #onDisconnect = (gone: Process, listenerOnly: boolean): void => {
    if (gone === this.#server && !listenerOnly) this.#reset();
  };
}
