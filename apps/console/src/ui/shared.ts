import { useEffect, useState } from "preact/hooks";

/** A value that lives outside the components, and that they can follow. */
export class Shared<T> {
  #value: T;
  readonly #listeners = new Set<() => void>();

  constructor(value: T) {
    this.#value = value;
  }

  get value(): T {
    return this.#value;
  }

  set(value: T): void {
    this.#value = value;
    for (const listener of this.#listeners) listener();
  }

  changed(): Promise<void> {
    return new Promise((resolve) => {
      const stop = this.listen(() => resolve(stop()));
    });
  }

  listen(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }
}

export function useShared<T>(shared: Shared<T>): T {
  const [, show] = useState(shared.value);
  useEffect(() => {
    show(shared.value);
    return shared.listen(() => show(shared.value));
  }, [shared]);
  return shared.value;
}
