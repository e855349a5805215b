import type { TaskState } from "../task.js";
import type { Graph } from "./graph.js";
import { dependenciesOf, type TaskNode } from "./node.js";
import { stateOf } from "./status.js";

const STYLES: Record<TaskState | "missing", string> = {
  ready: "fill:#eceff1,color:#000",
  pending: "fill:#fff3c4,color:#000",
  running: "fill:#bbdefb,color:#000",
  completed: "fill:#c8e6c9,color:#000",
  failed: "fill:#ffcdd2,color:#000",
  missing: "fill:none,stroke-dasharray:4",
};

/** Mermaid reads labels as HTML and Markdown, so all but plainly safe characters become its entities. */
function escapeLabel(text: string): string {
  return text.replace(/[^\p{L}\p{N} .,/-]/gu, (character) => `#${character.codePointAt(0)};`);
}

/** Nodes get generated names, so that an id appears only inside a label. */
export function toMermaid(graph: Graph): string {
  const lines = ["flowchart TD"];
  const names = new Map<TaskNode, string>();
  const used = new Set<keyof typeof STYLES>();
  for (const node of graph.nodes()) {
    if (!node.task && !node.firstDependent) continue;
    const name = `t${names.size}`;
    const state = node.task ? stateOf(node) : "missing";
    names.set(node, name);
    used.add(state);
    lines.push(`  ${name}["${escapeLabel(node.id)} (${state})"]:::${state}`);
  }
  for (const [node, name] of names) {
    for (const dependency of dependenciesOf(node)) lines.push(`  ${names.get(dependency)} --> ${name}`);
  }
  for (const state of used) lines.push(`  classDef ${state} ${STYLES[state]}`);
  return lines.join("\n");
}
