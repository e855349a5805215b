export interface Listed {
  readonly name: string;
  readonly sizeBytes: number;
}

/**
 * A place that keeps objects under names such as `a/b/c`. An object is never changed, and is seen whole or not at
 * all. A folder's name ends in a slash. Every error is a `CairnError` that holds no secret.
 */
export interface Target {
  /** How many transfers are worth running at once. */
  readonly concurrency: number;
  /** Where an object is, for a person. */
  locate(name: string): string;
  read(name: string, signal: AbortSignal): Promise<Buffer | undefined>;
  /** Durable once it resolves with true. With false the name was taken, perhaps by an earlier try of this call. */
  create(name: string, bytes: Buffer, signal: AbortSignal): Promise<boolean>;
  /** A missing object is no error. */
  remove(name: string, signal: AbortSignal): Promise<void>;
  /** The objects in and below a folder, in the order of their names, from the first above `after`. */
  list(folder: string, after: string, signal: AbortSignal): AsyncIterable<Listed>;
  /** The names of the folders right inside one, with no slash. */
  folders(folder: string, signal: AbortSignal): Promise<string[]>;
}
