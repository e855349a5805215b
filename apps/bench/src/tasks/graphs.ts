/** For each node, the earlier nodes that it depends on. */
export type Shape = number[][];

function shape(size: number, dependenciesOf: (node: number) => number[]): Shape {
  return Array.from({ length: size }, (_, node) => dependenciesOf(node));
}

export function independent(size: number): Shape {
  return shape(size, () => []);
}

export function chain(size: number): Shape {
  return shape(size, (node) => (node === 0 ? [] : [node - 1]));
}

/** The bottom of each diamond is the top of the next, so the number of paths doubles every three nodes. */
export function diamonds(size: number): Shape {
  return shape(size, (node) => {
    if (node === 0) return [];
    return node % 3 === 0 ? [node - 2, node - 1] : [node - (node % 3)];
  });
}

/** Layers of 100 nodes, each depending on two of the layer before. */
export function layers(size: number): Shape {
  const width = 100;
  return shape(size, (node) => {
    if (node < width) return [];
    const layerBefore = node - (node % width) - width;
    return [node - width, layerBefore + ((node + 37) % width)];
  });
}

export interface Job {
  id: string;
  dependencies: string[];
  execute(): Promise<void>;
}

/** Empty async jobs in the given shape, and a check that each ran once, after its dependencies. */
export function jobsFor(graph: Shape): { jobs: Job[]; verify(): void } {
  const places = new Uint32Array(graph.length);
  let started = 0;
  const ids = graph.map((_, node) => `task-${node}`);
  const jobs = graph.map((dependencies, node) => ({
    id: ids[node],
    dependencies: dependencies.map((dependency) => ids[dependency]),
    execute: async (): Promise<void> => {
      places[node] = ++started;
    },
  }));
  const verify = (): void => {
    if (started !== graph.length) throw new Error(`${started} jobs ran, not ${graph.length}`);
    for (const [node, dependencies] of graph.entries()) {
      if (places[node] === 0) throw new Error(`${ids[node]} never ran`);
      if (dependencies.some((dependency) => places[dependency] > places[node])) {
        throw new Error(`${ids[node]} ran before a dependency`);
      }
    }
  };
  return { jobs, verify };
}
