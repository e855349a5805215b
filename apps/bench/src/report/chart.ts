/** A small bar chart for each row, on a scale of its own, since rows differ by factors of thousands. */
import type { EChartsOption } from "echarts";
import { familyOf, type RowResult } from "../rows.js";
import type { Report } from "./report.js";
import { amount, machineLine } from "./tables.js";

const COLUMNS = 2;
const PANEL = { width: 480, titleHeight: 26, barHeight: 20, gap: 18, nameWidth: 110, valueWidth: 100 };
const HEADER_HEIGHT = 70;
const MARGIN = 16;
const COLOURS = { ours: "#1f6feb", peer: "#9aa4b0", text: "#1f2328" };

interface Panel {
  row: RowResult;
  left: number;
  top: number;
}

function layOut(rows: RowResult[]): { panels: Panel[]; height: number } {
  const panels: Panel[] = [];
  let top = HEADER_HEIGHT;
  for (let first = 0; first < rows.length; first += COLUMNS) {
    const line = rows.slice(first, first + COLUMNS);
    panels.push(...line.map((row, column) => ({ row, left: MARGIN + column * PANEL.width, top })));
    top +=
      PANEL.titleHeight + PANEL.barHeight * Math.max(...line.map((row) => row.figures.length)) + PANEL.gap;
  }
  return { panels, height: top };
}

function titleOf({ row, left, top }: Panel): object {
  return { text: row.title, left, top, padding: 0, textStyle: { fontSize: 12, color: COLOURS.text } };
}

export async function chart(report: Report): Promise<string> {
  // The benchmark's own cost would dwarf the bars that matter.
  const rows = report.rows
    .map((row) => ({ ...row, figures: row.figures.filter((figure) => figure.contender !== "nothing") }))
    .filter((row) => row.figures.length > 1)
    // These many rows have no peer, and would take half of the picture.
    .filter((row) => !row.id.startsWith("growth-"));
  const { panels, height } = layOut(rows);
  const option: EChartsOption = {
    animation: false,
    backgroundColor: "#ffffff",
    textStyle: { fontFamily: "sans-serif" },
    title: [
      {
        text: `Cairn beside its peers: a ${report.mode} run. Longer is better for rates, shorter for times and sizes.`,
        subtext: `${machineLine(report)}, Node ${report.versions.node}`,
        left: MARGIN,
        top: MARGIN,
        padding: 0,
        textStyle: { fontSize: 15, color: COLOURS.text },
      },
      ...panels.map(titleOf),
    ],
    grid: panels.map(({ row, left, top }) => ({
      left: left + PANEL.nameWidth,
      top: top + PANEL.titleHeight - 6,
      width: PANEL.width - PANEL.nameWidth - PANEL.valueWidth,
      height: PANEL.barHeight * row.figures.length,
    })),
    xAxis: panels.map((_, gridIndex) => ({ gridIndex, type: "value", min: 0, max: "dataMax", show: false })),
    yAxis: panels.map(({ row }, gridIndex) => ({
      gridIndex,
      type: "category",
      inverse: true,
      data: row.figures.map((figure) => figure.contender),
      axisLabel: { interval: 0, color: COLOURS.text },
    })),
    series: panels.map(({ row }, index) => ({
      type: "bar",
      xAxisIndex: index,
      yAxisIndex: index,
      silent: true,
      data: row.figures.map(({ contender, value }) => ({
        value,
        itemStyle: { color: familyOf(contender) === "cairn" ? COLOURS.ours : COLOURS.peer },
        label: { show: true, position: "right", color: COLOURS.text, formatter: amount(value, row.unit) },
      })),
    })),
  };
  const { init } = await import("echarts");
  const width = 2 * MARGIN + COLUMNS * PANEL.width;
  const canvas = init(null, null, { renderer: "svg", ssr: true, width, height });
  try {
    canvas.setOption(option);
    return `${canvas.renderToSVGString()}\n`;
  } finally {
    canvas.dispose();
  }
}
