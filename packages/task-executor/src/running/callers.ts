export function ignore(): void {}

/** The one promise shared by all who wait for the same thing, such as the `run()` calls that share a run. */
export class Callers {
  readonly promise: Promise<unknown>;
  resolve: (result: unknown) => void = ignore;
  reject: (error: unknown) => void = ignore;

  constructor() {
    this.promise = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
    // Failures are reported anyway, so a caller is free not to look at the promise.
    this.promise.catch(ignore);
  }
}
