// Axes, for the caller to draw on.
function axisOf(values, count, whole) {
  let [low, high] = values.length ? extent(values) : [0, 1];
  const room = (high - low || Math.abs(high) * 0.2 || 1) * 0.05;
  [low, high] = [low - room, high + room];
  const rough = (high - low) / count;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(unit * [1, 2, 5, 10].find((k) => k * unit >= rough), whole ? 1 : 0);
  const ticks = range(Math.floor(high / step) - Math.ceil(low / step) + 1).map((k) => (Math.ceil(low / step) + k) * step + 0);
  const label = (tick) => format(tick, { notation: "compact", maximumSignificantDigits: 8 });
  return { low, high, ticks, label };
}

function chart(host, points, { xTitle, yTitle, height = 340, wholeX = false }) {
  const width = Math.max(host.clientWidth, 280);
  const across = axisOf(points.map(([x]) => x), width / 75, wholeX);
  const up = axisOf(points.map(([, y]) => y), 7, false);
  const left = 28 + 7 * Math.max(...up.ticks.map((tick) => up.label(tick).length));
  const [right, top, bottom] = [width - 16, 8, height - 42];
  const x = (value) => left + ((value - across.low) / (across.high - across.low)) * (right - left);
  const y = (value) => bottom - ((value - up.low) / (up.high - up.low)) * (bottom - top);
  const text = (at, anchor, words) => svg("text", { transform: at, "text-anchor": anchor }, words);
  const grid = [...across.ticks.map((t) => `M${x(t)},${top}V${bottom}`), ...up.ticks.map((t) => `M${left},${y(t)}H${right}`)];
  const canvas = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${yTitle} × ${xTitle}` },
    svg("path", { d: grid.join(""), stroke: "#e6ecf0" }),
    across.ticks.map((t) => text(`translate(${x(t)},${bottom + 16})`, "middle", across.label(t))),
    up.ticks.map((t) => text(`translate(${left - 6},${y(t) + 4})`, "end", up.label(t))),
    text(`translate(${(left + right) / 2},${height - 5})`, "middle", xTitle),
    text(`translate(12,${(top + bottom) / 2}) rotate(-90)`, "middle", yTitle),
  );
  host.replaceChildren(canvas);
  const add = (node) => canvas.appendChild(node);
  return {
    canvas,
    place: ([a, b]) => [x(a), y(b)],
    line: (path, attributes) =>
      add(svg("polyline", { points: path.map(([a, b]) => `${x(a)},${y(b)}`).join(" "), fill: "none", ...attributes })),
    mark: ([a, b], shape, scale, attributes, tip = "") =>
      add(svg("path", { d: SHAPES[shape], transform: `translate(${x(a)},${y(b)}) scale(${scale})`, ...attributes }, svg("title", {}, tip))),
  };
}

const pointer = (canvas, event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(canvas.getScreenCTM().inverse());
