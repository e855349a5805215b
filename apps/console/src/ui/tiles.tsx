import type { VNode } from "preact";

export type Tile = [name: string, figure: string, remark: string, tone?: "good" | "warn" | "bad"];

export function Tiles({ tiles }: { tiles: Tile[] }): VNode {
  return (
    <dl class="tiles">
      {tiles.map(([name, figure, remark, tone]) => (
        <div key={name} class="panel">
          <dt>{name}</dt>
          <dd class="figure">
            {tone && <i class={`dot ${tone}`} />}
            {figure}
          </dd>
          <dd>{remark}</dd>
        </div>
      ))}
    </dl>
  );
}
