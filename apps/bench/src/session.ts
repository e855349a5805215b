import { join } from "node:path";
import type { Sizes } from "./modes.js";
import type { Launcher } from "./processes/launcher.js";
import {
  asPresent,
  asReleased,
  changeSinceRelease,
  judge,
  type Row,
  type RowResult,
  type Sample,
  summarize,
} from "./rows.js";

/** Rows that share processes and data. */
export interface Suite {
  name: string;
  rows: Row[];
  /** It can run `release` wherever a row names `cairn`, which it then does under `--release`. */
  runsRelease?: boolean;
  run(session: Session): Promise<void>;
}

export interface Setting {
  sizes: Sizes;
  launcher: Launcher;
  /** Where preloaded data sets are, or will be. */
  dataDirectory: string;
  /** Emptied after each suite. */
  scratchDirectory: string;
  /** Why a contender does not take part, if it does not. */
  absence(contender: string): string | undefined;
  onResult(result: RowResult): void;
}

/** Takes one sample. A warm-up gets a shorter window, and its sample is dropped. */
export type Turn = (contender: string, windowMs: number) => Promise<Sample>;

/** What a suite works through: it says which rows and contenders are wanted, and takes the figures. */
export class Session {
  readonly sizes: Sizes;
  readonly launcher: Launcher;
  readonly dataDirectory: string;
  readonly #setting: Setting;
  readonly #unreported: Set<Row>;
  readonly #withRelease: boolean;
  #directories = 0;

  constructor(setting: Setting, rows: Row[], withRelease: boolean) {
    this.sizes = setting.sizes;
    this.launcher = setting.launcher;
    this.dataDirectory = setting.dataDirectory;
    this.#setting = setting;
    this.#unreported = new Set(rows);
    this.#withRelease = withRelease;
  }

  /** All who take part in any of these rows that is wanted and not yet reported. */
  contendersOf(...rows: Row[]): string[] {
    const named = rows.flatMap((row) => (this.#unreported.has(row) ? row.contenders : []));
    const all = named.flatMap((name) => (this.#withRelease ? [name, asReleased(name)] : name));
    return [...new Set(all)].filter((name) => this.#setting.absence(asPresent(name)) === undefined);
  }

  wants(...rows: Row[]): boolean {
    return this.contendersOf(...rows).length > 0;
  }

  /** A path that nothing has used. */
  scratch(name: string): string {
    return join(this.#setting.scratchDirectory, `${this.#directories++}-${name.replace("/", "-")}`);
  }

  /** Warms each contender up, measures them in turns, and reports the row. */
  async compare(row: Row, turn: Turn, plan: Partial<Pick<Sizes, "runs" | "warmUpMs">> = {}): Promise<void> {
    const { runs, warmUpMs, windowMs } = { ...this.sizes, ...plan };
    const contenders = this.contendersOf(row);
    if (warmUpMs > 0) for (const contender of contenders) await turn(contender, warmUpMs);
    this.report(row, await alternate(contenders, runs, (contender) => turn(contender, windowMs)));
  }

  /** Does nothing for a row that is not wanted. `excuses` say why some did not finish it. */
  report(
    row: Row,
    samples: Map<string, Sample[]>,
    { failure, excuses }: { failure?: string; excuses?: Record<string, string> } = {},
  ): void {
    const figures = this.contendersOf(row).flatMap((contender) => {
      const own = samples.get(contender);
      return own === undefined ? [] : summarize(row, contender, own);
    });
    if (!this.#unreported.delete(row)) return;
    const skipped = row.contenders.flatMap((name) => {
      const reason = this.#setting.absence(name);
      return reason === undefined ? [] : [[name, reason]];
    });
    const { id, title, unit, targets } = row;
    const verdicts = targets.map((target) => judge(row, target, figures));
    this.#setting.onResult({
      id,
      title,
      unit,
      figures,
      verdicts,
      change: changeSinceRelease(row, figures),
      skipped: { ...Object.fromEntries(skipped), ...excuses },
      failure,
    });
  }

  /** Reports the rows that the suite did not get to. */
  finish(failure?: string): void {
    for (const row of this.#unreported) this.report(row, new Map(), this.wants(row) ? { failure } : {});
  }
}

/** Each round starts with the next contender, so that neither a busy spell nor the order favours one. */
export async function alternate<Result>(
  contenders: string[],
  rounds: number,
  turn: (contender: string) => Promise<Result>,
): Promise<Map<string, Result[]>> {
  const results = new Map(contenders.map((contender): [string, Result[]] => [contender, []]));
  for (let round = 0; round < rounds; round++) {
    for (let place = 0; place < contenders.length; place++) {
      const contender = contenders[(round + place) % contenders.length];
      results.get(contender)?.push(await turn(contender));
    }
  }
  return results;
}

/** Another figure out of the same samples. */
export function derived(samples: Map<string, Sample[]>, derive: (sample: Sample) => Sample): typeof samples {
  return new Map(Array.from(samples, ([contender, own]) => [contender, own.map(derive)]));
}
