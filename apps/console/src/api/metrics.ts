import { request } from "./request.js";

export interface Sample {
  labels: Record<string, string>;
  value: number;
}

/** One answer of `/metrics`. */
export class Scrape {
  readonly at: number;
  readonly #samples = new Map<string, Sample[]>();

  constructor(text: string, at: number) {
    this.at = at;
    for (const [, name, labelText = "", value] of text.matchAll(/^(\w+)(?:\{([^\n]*)\})? (\S+)$/gm)) {
      const pairs = Array.from(labelText.matchAll(/(\w+)="((?:[^"\\]|\\.)*)"/g), ([, label, escaped]) => [
        label,
        escaped.replace(/\\(["\\])/g, "$1"),
      ]);
      const samples = this.#samples.get(name) ?? [];
      samples.push({ labels: Object.fromEntries(pairs), value: Number(value) });
      this.#samples.set(name, samples);
    }
  }

  samples(name: string): Sample[] {
    return this.#samples.get(name) ?? [];
  }

  sum(name: string, matches: (labels: Sample["labels"]) => boolean = () => true): number {
    return this.samples(name).reduce(
      (total, { labels, value }) => (matches(labels) ? total + value : total),
      0,
    );
  }
}

export async function scrape(): Promise<Scrape> {
  return new Scrape(await (await request("metrics")).text(), Date.now());
}
