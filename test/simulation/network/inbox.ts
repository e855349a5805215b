/** The receiving end of a stream. */
export class Inbox<T> {
  readonly #messages: T[] = [];
  #ending: { readonly error: Error | undefined } | undefined;
  #wake: (() => void) | undefined;

  push(message: T): void {
    if (this.#ending === undefined) this.#messages.push(message);
    this.#wake?.();
  }

  /** After the messages that have arrived. */
  end(error?: Error): void {
    this.#ending ??= { error };
    this.#wake?.();
  }

  /** At once. */
  abort(error: Error): void {
    if (this.#ending === undefined) this.#messages.length = 0;
    this.end(error);
  }

  /** `onTaken` is called for each message that the reader takes. */
  async *read(onTaken: () => void): AsyncGenerator<T> {
    for (;;) {
      const message = this.#messages.shift();
      if (message !== undefined) {
        onTaken();
        yield message;
      } else if (this.#ending?.error !== undefined) {
        throw this.#ending.error;
      } else if (this.#ending !== undefined) {
        return;
      } else {
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
      }
    }
  }
}
