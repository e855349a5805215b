/** Runs asynchronous steps one at a time, in the order asked. */
export class Serial {
  #last: Promise<unknown> = Promise.resolve();

  run<T>(step: () => Promise<T>): Promise<T> {
    const result = this.#last.then(step);
    // The step's own caller hears of its failure.
    this.#last = result.catch(() => {});
    return result;
  }
}
