import { expect, test } from "vitest";
import { Scrape } from "../../src/api/metrics.js";
import { pointBetween } from "../../src/metrics/timeline.js";

function scrape(at: number, [fast, slow, all]: number[], startedAt = 1) {
  const [name, labels] = ["cairn_operation_duration_seconds", 'api="http",operation="put"'];
  const text = `# TYPE ${name} histogram
cairn_start_time_seconds ${startedAt}
cairn_operations_total{${labels}} ${all}
${name}_bucket{${labels},le="0.001"} ${fast}
${name}_bucket{${labels},le="0.011"} ${slow}
${name}_bucket{${labels},le="+Inf"} ${all}
${name}_count{${labels}} ${all}
`;
  return new Scrape(text, at);
}

test("rates and quantiles are of what happened between two scrapes", () => {
  const before = scrape(1000, [500, 500, 500]);
  expect(pointBetween(before, scrape(3000, [540, 590, 600]))).toEqual({
    at: 3000,
    reads: 0,
    writes: 50,
    errors: 0,
    writeP50: expect.closeTo(3),
    writeP99: expect.closeTo(11),
  });
  expect(pointBetween(before, scrape(3000, [1, 1, 1], 2))).toEqual({ at: 3000 });
});
