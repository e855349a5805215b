/** What a read sees: the writes up to a revision, less the keys that have expired by a time. */
export interface Moment {
  readonly revision: number;
  readonly time: number;
}
