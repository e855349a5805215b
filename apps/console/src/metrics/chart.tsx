import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import { clockTime } from "../data/figures.js";
import { dark } from "../ui/media.js";
import { useShared } from "../ui/shared.js";
import type { Figure, Point } from "./timeline.js";

const HEIGHT = 190;
/** The axis starts this wide and grows with the points, so the first few are not stretched over it. */
const SPAN_MS_MIN = 60_000;

export interface Line {
  figure: Figure;
  label: string;
  /** The name of a CSS variable. */
  colour: string;
}

interface Props {
  title: string;
  lines: readonly Line[];
  points: Point[];
  format: (value: number) => string;
}

/** A canvas knows neither variables nor `light-dark()`, so an element works the colour out. */
function resolve(host: HTMLElement, variable: string): string {
  host.style.color = `var(--${variable})`;
  return getComputedStyle(host).color;
}

function optionsFor(
  host: HTMLElement,
  { lines, format }: Props,
  hover: (index?: number) => void,
): uPlot.Options {
  const axis = {
    stroke: resolve(host, "muted"),
    font: `11px ${getComputedStyle(host).fontFamily}`,
    ticks: { show: false },
  };
  return {
    width: host.clientWidth,
    height: HEIGHT,
    ms: 1,
    padding: [10, 24, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false } },
    hooks: { setCursor: [({ cursor }) => hover(cursor.idx ?? undefined)] },
    scales: {
      x: {
        range({ data: [times] }) {
          const end = times[times.length - 1] ?? Date.now();
          return [Math.min(times[0] ?? end, end - SPAN_MS_MIN), end];
        },
      },
      y: { range: (_plot, _min, max) => [0, max > 0 ? max * 1.15 : 1] },
    },
    axes: [
      { ...axis, size: 26, space: 90, grid: { show: false }, values: (_plot, ticks) => ticks.map(clockTime) },
      {
        ...axis,
        size: 58,
        grid: { stroke: resolve(host, "line"), width: 1 },
        values: (_plot, ticks) => ticks.map(format),
      },
    ],
    series: [
      {},
      ...lines.map(({ colour }): uPlot.Series => {
        const stroke = resolve(host, colour);
        const fill = stroke.replace("rgb(", "rgba(").replace(")", ", 0.07)");
        // A lone figure between two gaps makes no line, so it gets a dot.
        const lone: uPlot.Series.Points.Filter = ({ data }, series) =>
          Array.from(data[series]).flatMap((value, at, all) =>
            value !== null && all[at - 1] == null && all[at + 1] == null ? at : [],
          );
        return { stroke, fill, width: 1.75, points: { show: false, filter: lone, size: 4, fill: stroke } };
      }),
    ],
  };
}

export function Chart(props: Props): VNode {
  const { title, lines, points, format } = props;
  const host = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | undefined>(undefined);
  const [hovered, hover] = useState<number>();
  const isDark = useShared(dark);
  useLayoutEffect(() => {
    const element = host.current;
    if (element === null) return undefined;
    const created = new uPlot(optionsFor(element, props, hover), [[], ...lines.map(() => [])], element);
    const resizing = new ResizeObserver(() =>
      created.setSize({ width: element.clientWidth, height: HEIGHT }),
    );
    resizing.observe(element);
    plot.current = created;
    return () => {
      resizing.disconnect();
      created.destroy();
    };
  }, [isDark]);
  useLayoutEffect(() => {
    const columns = lines.map(({ figure }) => points.map((point) => point[figure] ?? null));
    plot.current?.setData([points.map(({ at }) => at), ...columns]);
  }, [points, isDark]);

  const point = points.at(hovered ?? -1);
  const blank = points.every((point) => lines.every(({ figure }) => point[figure] === undefined));
  return (
    <figure class="panel chart" aria-label={title}>
      <figcaption>
        <h2>{title}</h2>
        {lines.map(({ figure, label, colour }) => {
          const value = point?.[figure];
          return (
            <span key={figure}>
              <i class="dot" style={{ background: `var(--${colour})` }} />
              {label} <b>{value === undefined ? "–" : format(value)}</b>
            </span>
          );
        })}
      </figcaption>
      <div ref={host} class="plot" />
      {blank && <p class="chart-note">{points.length === 0 ? "Collecting…" : "Nothing to time yet"}</p>}
    </figure>
  );
}
