// The network, drawn once. Nodes are round ends of empty strokes, so that zooming keeps their size.
const VIRIDIS = ["#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#e8d51b"];

function viridis(share) {
  const at = Math.min(Math.max(share, 0), 1) * (VIRIDIS.length - 1);
  const first = Math.min(Math.floor(at), VIRIDIS.length - 2);
  const channel = (k, c) => parseInt(VIRIDIS[k].slice(1 + 2 * c, 3 + 2 * c), 16);
  return `rgb(${range(3).map((c) => Math.round(channel(first, c) + (at - first) * (channel(first + 1, c) - channel(first, c))))})`;
}

function paint(path, colour, width) {
  path.setAttribute("stroke", colour);
  path.setAttribute("stroke-width", width);
}

function makeZoomable(host, canvas, moved) {
  const corners = [...network.points, ...network.paths.flat()];
  const [[left, right], [top, bottom]] = [0, 1].map((axis) => extent(corners.map((point) => point[axis])));
  const whole = [left - 500, top - 500, right - left + 1000, bottom - top + 1000];
  let view, grabbed;
  const show = (box) => (canvas.setAttribute("viewBox", (view = box).join(" ")), moved());
  const zoom = (factor, { x, y } = { x: view[0] + view[2] / 2, y: view[1] + view[3] / 2 }) =>
    show(view[2] * factor > whole[2] ? whole : [x - (x - view[0]) * factor, y - (y - view[1]) * factor, view[2] * factor, view[3] * factor]);
  canvas.addEventListener("wheel", (event) => {
    if (event.deltaY > 0 && view === whole) return; // let the page scroll on
    event.preventDefault();
    zoom(event.deltaY > 0 ? 1.25 : 0.8, pointer(canvas, event));
  }, { passive: false });
  canvas.addEventListener("pointerdown", (event) => (grabbed = pointer(canvas, event)));
  for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => (grabbed = null));
  canvas.addEventListener("pointermove", (event) => {
    if (!grabbed) return;
    const { x, y } = pointer(canvas, event);
    show([view[0] + grabbed.x - x, view[1] + grabbed.y - y, view[2], view[3]]);
  });
  const button = (sign, label, click) => html("button", { "data-label": label, click }, sign);
  host.append(canvas, html("nav", { class: "controls" },
    button("+", phrase("Zoom in"), () => zoom(0.6)), button("−", phrase("Zoom out"), () => zoom(1 / 0.6)), button("↺", phrase("Show all"), () => show(whole))));
  show(whole);
}

// Labels at the middles of links, the longest links first. Those with no room wait for a closer zoom.
function drawLabels(layer, labels) {
  const toScreen = layer.getScreenCTM();
  if (!labels.length || !toScreen) return layer.replaceChildren();
  const [frame, taken, shown] = [layer.ownerSVGElement.getBoundingClientRect(), new Set(), []];
  for (const { at, text } of labels) {
    const { x, y } = new DOMPoint(...at).matrixTransform(toScreen);
    if (x < frame.left || x > frame.right || y < frame.top || y > frame.bottom) continue;
    const across = range(text.length + 2).map((k) => Math.floor(x / 7 - text.length / 2 - 0.5) + k);
    const cells = across.flatMap((column) => [-1, 0, 1].map((row) => `${column},${Math.floor(y / 7) + row}`));
    if (cells.some((cell) => taken.has(cell))) continue;
    for (const cell of cells) taken.add(cell);
    shown.push(svg("text", { transform: `translate(${at}) scale(${1 / toScreen.a})` }, text));
  }
  layer.replaceChildren(...shown);
}

function middleOf(link) {
  const path = network.paths[link];
  const [a, b] = [path[(path.length - 1) >> 1], path[path.length >> 1]];
  return { at: [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2], span: Math.hypot(path[0][0] - path.at(-1)[0], path[0][1] - path.at(-1)[1]) };
}

// `describe(kind, index)` gives the text shown when the pointer rests on a node or a link.
function makeMap(host, describe) {
  const tip = svg("title");
  const element = (kind, index, d) =>
    svg("path", { d, class: kind, pointerenter: (event) => ((tip.textContent = describe(kind, index)), event.target.append(tip)) });
  const dot = (node) => `M${network.points[node]}h0.01`;
  const links = network.paths.map((path, k) => element("link", k, `M${path.join("L")}`));
  const nodes = network.nodes.map((_, k) => element("node", k, dot(k)));
  const over = svg("g", { "pointer-events": "none" });
  const layer = svg("g", { class: "labels", "pointer-events": "none" });
  let labels = [];
  makeZoomable(host, svg("svg", { role: "img" }, svg("g", {}, links), svg("g", {}, nodes), over, layer), () => drawLabels(layer, labels));
  const label = (texts) => drawLabels(layer, (labels = texts.map(([link, text]) => ({ ...middleOf(link), text })).sort((a, b) => b.span - a.span)));
  for (const source of nodes.slice(network.junctions)) {
    paint(source, "#17405c", 12);
    source.style.strokeLinecap = "square";
  }
  const disc = (node, colour, width) => svg("path", { d: dot(node), stroke: colour, "stroke-width": width });
  return { links, nodes, over, disc, label, boldest: Math.min(Math.max(150 / Math.sqrt(links.length), 2.5), 10) };
}

const sourceKey = () => key({ d: SHAPES.square, fill: "#17405c" }, say("Source"));
const ramp = () => html("span", { class: "ramp", style: `background: linear-gradient(90deg, ${VIRIDIS})` });
