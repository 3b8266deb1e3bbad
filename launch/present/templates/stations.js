// Monitoring stations: the map, the curve, and who covers what.
const STATES = { covered: PALETTE[0], partly_covered: PALETTE[5], uncovered: "#b4bec4", stagnant: "#000000" };
const place = new Map(network.nodes.map((name, k) => [name, k]));
const drawStations = makeTable(byId("stations"));
let state;

const map = makeMap(byId("map"), (kind, k) =>
  kind === "link" ? network.links[k] : `${network.nodes[k]}: ${say(k < network.junctions ? state[k] : "source")}`);

function showMap(solution, leftOut) {
  state = network.nodes.map(() => "covered");
  for (const [kind, names] of leftOut) for (const name of names) state[place.get(name)] = kind;
  map.links.forEach((path, k) => {
    const covered = network.ends[k].every((node) => state[node] === "covered");
    paint(path, covered ? "#7fb5d6" : "#d3dade", Math.max(map.boldest / 3, 1.2));
  });
  for (const k of range(network.junctions)) paint(map.nodes[k], STATES[state[k]], map.boldest * (state[k] === "stagnant" ? 1.3 : 1));
  const size = Math.min(8 + 2 * map.boldest, 22);
  map.over.replaceChildren(...solution.stations.flatMap((name) => [
    map.disc(place.get(name), PALETTE[1], size), map.disc(place.get(name), "white", size * 0.45),
  ]));
  byId("map-legend").replaceChildren(
    key({ d: SHAPES.circle, fill: "none", stroke: PALETTE[1], "stroke-width": 3.5 }, say("station")),
    ...Object.keys(STATES).filter((kind) => state.includes(kind)).map((kind) => key({ d: SHAPES.circle, fill: STATES[kind] }, say(kind))),
    sourceKey(),
  );
}

function showCurve(count) {
  const points = data.curve.map((point) => [point.stations, 100 * point.coverage]);
  const plot = chart(byId("curve"), [...points, [1, 0], [1, 100]], {
    xTitle: say("station_count"), yTitle: `${say("coverage")} (%)`, height: 440, wholeX: true,
  });
  plot.line(points, { stroke: PALETTE[0], "stroke-width": 2 });
  for (const point of points) {
    const [shape, scale, fill] = point[0] === count ? ["diamond", 1.2, PALETTE[1]] : ["circle", 0.6, PALETTE[0]];
    plot.mark(point, shape, scale, { fill }, `${point[0]}: ${percent(point[1] / 100)}`);
  }
}

function show() {
  const solution = data.solutions[byId("tie").selectedIndex];
  const leftOut = [["partly_covered", solution.partly_covered], ["uncovered", solution.uncovered], ["stagnant", data.stagnant]].filter(([, names]) => names.length);
  const summary = { count: solution.stations.length, coverage: percent(solution.coverage), fraction: number(data.settings.fraction, 3, 0) };
  const proof = data.optimal ? say("is_optimal") : say("at_most", { bound: percent(solution.coverage + data.gap) });
  const some = (names) => names.slice(0, 60).join(", ") + (names.length > 60 ? `, … (${number(names.length)})` : "");
  byId("overview").textContent = `${say("placement", summary)} ${proof}`;
  showMap(solution, leftOut);
  showCurve(solution.stations.length);
  drawStations([
    { title: "station", value: (name) => name + (data.existing.includes(name) ? ` (${say("existing")})` : "") },
    { title: "water", digits: 1, value: (name) => 100 * solution.station_coverage[name] },
    { title: "covers", value: (name) => some(solution.covers[name]) },
  ], solution.stations);
  const gaps = leftOut.map(([kind, names]) => html("li", {}, html("b", {}, `${say(kind)}: `), some(names)));
  byId("gaps").replaceChildren(...(gaps.length ? gaps : [html("li", {}, say("nothing_left"))]));
}

byId("tie").append(...data.solutions.map((_, k) => html("option", {}, String(k + 1))));
byId("ties").hidden = data.solutions.length < 2;
byId("tie").onchange = show;
startPage(show);
