import type { VNode } from "preact";

const PATHS = {
  keys: "M4 6c0-1.7 3.6-3 8-3s8 1.3 8 3-3.6 3-8 3-8-1.3-8-3v12c0 1.7 3.6 3 8 3s8-1.3 8-3V6M4 12c0 1.7 3.6 3 8 3s8-1.3 8-3",
  live: "M3 12h4l3-8 4 16 3-8h4",
  cluster: "M9 3h6v6H9zM3 15h6v6H3zM15 15h6v6h-6zM12 9v3M6 15v-3h12v3",
  metrics: "M4 4v16h16M9 16v-5M14 16V7M19 16v-7",
  search: "M4 11a7 7 0 1 0 14 0 7 7 0 0 0-14 0M16 16l4 4",
  plus: "M12 5v14M5 12h14",
  left: "M15 6l-6 6 6 6",
  right: "M9 6l6 6-6 6",
  refresh: "M20 4v5h-5M19.5 9A8 8 0 1 0 20 13",
  alert: "M12 4 2.5 20h19zM12 10v4M12 17v.1",
  lock: "M5 11h14v9H5zM8 11V8a4 4 0 0 1 8 0v3",
} as const;

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
