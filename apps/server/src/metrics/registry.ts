import { statfs } from "node:fs/promises";
import { Counter, Gauge, type Histogram, Registry } from "prom-client";
import { finishesWithin } from "../network/time-limit.js";
import type { Node } from "../node/node.js";
import { statusOf } from "../replication/peers.js";
import { BOUNDS_MS, type Durations } from "./durations.js";
import {
  ARCHIVE,
  type Family,
  type Labels,
  NODE,
  type Reading,
  type Samples,
  STORAGE,
  TRAFFIC,
} from "./families.js";
import { REPLICATION } from "./replication-families.js";

const DISK_WAIT_MS = 2000;

/** One node's metrics. Nothing touches prom-client's global registry, so a process can run several. */
export class NodeRegistry {
  readonly #node: Node;
  readonly #registry = new Registry();
  readonly #updates: ((reading: Reading) => void)[];
  #diskProbe: Promise<Reading["disk"]> | undefined;

  constructor(node: Node) {
    this.#node = node;
    this.#updates = [...NODE, ...TRAFFIC, ...STORAGE, ...ARCHIVE, ...REPLICATION].map((family) =>
      this.#register(family),
    );
  }

  get contentType(): string {
    return this.#registry.contentType;
  }

  async scrape(): Promise<string> {
    const node = this.#node;
    const [stats, vitals] = await Promise.all([node.store.stats(), node.store.engine.vitals()]);
    const disk = vitals.directory === undefined ? undefined : await this.#disk(vitals.directory);
    const reading = { node, stats, vitals, disk, replication: statusOf(node.member) };
    for (const update of this.#updates) update(reading);
    return this.#registry.metrics();
  }

  /** A stuck disk is when metrics matter most. It must not hold up the rest, or take a thread per scrape. */
  async #disk(directory: string): Promise<Reading["disk"]> {
    this.#diskProbe ??= statfs(directory)
      .then(
        ({ bsize, blocks, bavail }) => ({ freeBytes: bavail * bsize, sizeBytes: blocks * bsize }),
        () => undefined,
      )
      .finally(() => {
        this.#diskProbe = undefined;
      });
    const probe = this.#diskProbe;
    return (await finishesWithin(probe, DISK_WAIT_MS)) ? probe : undefined;
  }

  #register(family: Family): (reading: Reading) => void {
    const { type, name, help, labelNames } = family;
    if (family.type === "histogram") {
      let values: object[] = [];
      // A Histogram has no call that sets its buckets, and a registry asks a metric only for `get`.
      const counted = { name, get: async () => ({ type, name, help, values }) };
      this.#registry.registerMetric(counted as unknown as Histogram);
      return (reading) => {
        values = listOf(family.read(reading)).flatMap((sample) => histogramLines(name, ...sample));
      };
    }
    const options = { name, help, labelNames, registers: [] };
    const metric = type === "counter" ? new Counter(options) : new Gauge(options);
    return (reading) => {
      const samples = listOf(family.read(reading));
      metric.reset();
      for (const [labels, value] of samples) metric.inc(labels, value);
      // Without samples it would report 0, which for free space is a false alarm.
      if (samples.length > 0) this.#registry.registerMetric(metric);
      else this.#registry.removeSingleMetric(name);
    };
  }
}

function listOf<Value>(samples: Samples<Value>): [Labels, Value][] {
  if (samples === undefined) return [];
  return Array.isArray(samples) ? samples : [[{}, samples]];
}

function histogramLines(name: string, labels: Labels, { buckets, count, totalMs }: Durations): object[] {
  let atMost = 0;
  return [
    ...Array.from(buckets, (inBucket, index) => {
      atMost += inBucket;
      const le = index < BOUNDS_MS.length ? BOUNDS_MS[index] / 1000 : "+Inf";
      return { metricName: `${name}_bucket`, labels: { ...labels, le }, value: atMost };
    }),
    { metricName: `${name}_sum`, labels, value: totalMs / 1000 },
    { metricName: `${name}_count`, labels, value: count },
  ];
}
