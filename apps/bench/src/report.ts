import type { Measurement } from "./measure.js";

function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function medianMsPerOperation({ contender, samples }: Measurement): number {
  return median(samples.map((sample) => sample.wallMs)) / contender.operations;
}

/** A table with one row for each contender. The last column is its time per operation over the first's. */
export function report(title: string, measurements: Measurement[]): string {
  const baselineMs = medianMsPerOperation(measurements[0]);
  const header = ["", "median ms", "min..max ms", "CPU ms", "ops/s", "time/op"];
  const rows = measurements.map((measurement) => {
    const wall = measurement.samples.map((sample) => sample.wallMs);
    const operationMs = medianMsPerOperation(measurement);
    return [
      measurement.contender.name,
      median(wall).toFixed(1),
      `${Math.min(...wall).toFixed(1)}..${Math.max(...wall).toFixed(1)}`,
      median(measurement.samples.map((sample) => sample.cpuMs)).toFixed(1),
      Math.round(1000 / operationMs).toLocaleString("en-US"),
      `${(operationMs / baselineMs).toFixed(2)}x`,
    ];
  });
  const table = [header, ...rows];
  const widths = header.map((_, column) => Math.max(...table.map((row) => row[column].length)));
  const lines = table.map((row) =>
    row
      .map((cell, column) => (column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column])))
      .join("  "),
  );
  return [title, ...lines].join("\n  ");
}
