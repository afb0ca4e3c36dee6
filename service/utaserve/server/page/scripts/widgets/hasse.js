// A Hasse diagram, laid out by dagre. The library is fetched only when one is shown.

import { waiting } from "./controls.js";
import { h, useLayoutEffect, useState } from "./dom.js";

const LONGEST_LABEL = 22;
const NODE = { height: 28, padding: 20, perLetter: 7 };
const SPACING = { nodesep: 14, ranksep: 34, marginx: 2, marginy: 2 };

/** Draws the diagram. Each edge is `[better, worse]`. */
export function Hasse({ ids, edges }) {
  const [dagre, setDagre] = useState(null);
  useLayoutEffect(() => void import("../../vendor/dagre.js").then((m) => setDagre({ ...m })), []);
  if (!dagre) return waiting("Drawing…");

  // Nodes are keyed by position, since dagre would fail on a name such as `constructor`.
  const graph = new dagre.graphlib.Graph().setGraph({ ...SPACING });
  ids.forEach((id, index) => {
    const label = id.length > LONGEST_LABEL ? `${id.slice(0, LONGEST_LABEL - 1)}…` : id;
    const width = NODE.padding + NODE.perLetter * label.length;
    graph.setNode(`n${index}`, { id, label, width, height: NODE.height });
  });
  for (const pair of edges) graph.setEdge(...pair.map((id) => `n${ids.indexOf(id)}`), {});
  dagre.layout(graph);

  const line = (edge) =>
    h("polyline", {
      points: graph
        .edge(edge)
        .points.map(({ x, y }) => [x, y])
        .join(" "),
    });
  const box = (key) => {
    const { id, label, x, y, width, height } = graph.node(key);
    return h(
      "g",
      h("title", id),
      h("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 6 }),
      h("text", { x, y }, label),
    );
  };
  const { width, height } = graph.graph();
  const description = edges.map(([better, worse]) => `${better} over ${worse}`).join("; ");
  return h(
    "svg.hasse",
    {
      viewBox: `0 0 ${width} ${height}`,
      width,
      role: "img",
      "aria-label": description || "No edges",
    },
    graph.edges().map(line),
    graph.nodes().map(box),
  );
}
