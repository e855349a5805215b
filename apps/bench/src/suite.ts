/** One run of a workload, made fresh each time. Only `run` is timed. */
export interface Trial {
  run(): Promise<void>;
  /** Throws unless the work was really done. */
  verify(): void | Promise<void>;
  close?(): void | Promise<void>;
}

export interface Contender {
  name: string;
  /** How many operations a trial does. Ratios compare the time for each one. */
  operations: number;
  prepare(): Trial | Promise<Trial>;
}

export interface Comparison {
  title: string;
  /** The first is the one that the others are compared with. */
  contenders: Contender[];
}

/** With `tiny`, sizes are only large enough to show that the suite works. */
export type Suite = (options: { tiny: boolean }) => Comparison[];
