// Monitoring stations: the map, the curve, and who covers what.
const STATES = { covered: PALETTE[0], partly_covered: PALETTE[5], uncovered: "#b4bec4", stagnant: "#000000" };
const STATE_NAMES = { covered: phrase("Covered"), partly_covered: phrase("Covered some of the time"), uncovered: phrase("Not covered"), stagnant: phrase("Stagnant dead end") };
const place = new Map(network.nodes.map((name, k) => [name, k]));
const drawStations = makeTable(byId("stations"));
let state;

const map = makeMap(byId("map"), (kind, k) =>
  kind === "link" ? network.links[k] : `${network.nodes[k]}: ${say(k < network.junctions ? STATE_NAMES[state[k]] : phrase("Source"))}`);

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
    key({ d: SHAPES.circle, fill: "none", stroke: PALETTE[1], "stroke-width": 3.5 }, say("Station")),
    ...Object.keys(STATES).filter((kind) => state.includes(kind)).map((kind) => key({ d: SHAPES.circle, fill: STATES[kind] }, say(STATE_NAMES[kind]))),
    sourceKey(),
  );
}

function showCurve(solution) {
  const points = data.curve.map((point) => [point.stations, 100 * point.coverage]);
  const plot = chart(byId("curve"), [...points, [1, 0], [1, 100]], {
    xTitle: say("Stations"), yTitle: `${say("Coverage")} (%)`, height: 440, wholeX: true,
  });
  plot.line(points, { stroke: PALETTE[0], "stroke-width": 2 });
  const mark = (point, shape, scale, fill) => plot.mark(point, shape, scale, { fill }, `${point[0]}: ${percent(point[1] / 100)}`);
  for (const point of points) mark(point, "circle", points.length > 60 ? 0.25 : 0.6, PALETTE[0]);
  mark([solution.stations.length, 100 * solution.coverage], "diamond", 1.2, PALETTE[1]);
}

// The first few names, and a button for the rest.
function nameList(names) {
  let room = 220;
  const first = names.filter((name) => (room -= name.length + 2) >= 0);
  const list = html("span", { class: "names" }, first.join(", "));
  const click = () => list.replaceChildren(names.join(", "));
  if (first.length < names.length) list.append(" ", html("button", { click }, say("and {count} more", { count: number(names.length - first.length) })));
  return list;
}

function overview(solution) {
  const { hours, multipliers, fraction, coverage } = data.settings;
  const plain = (value) => number(value, 3, 0);
  let when = say("at time zero");
  if (hours) when = say("over {hours} hours", { hours: plain(hours) });
  if (multipliers) when = say("at {multipliers} times the demand", { multipliers: multipliers.map(plain).join("; ") });
  const bound = percent(Math.ceil(1000 * (solution.coverage + data.gap)) / 1000);
  return [
    say("Stations: {count}. They cover {coverage} of the water consumed {when}, at a fraction of {fraction}.", { count: solution.stations.length, coverage: percent(solution.coverage), when, fraction: plain(fraction) }),
    data.optimal ? say("This is optimal.") : say("No set of this size exceeds {bound}.", { bound }),
    ...(coverage ? [say(data.fewest ? phrase("No fewer reach {target}.") : phrase("Fewer may reach {target}."), { target: `${plain(100 * coverage)}%` })] : []),
  ].join(" ");
}

function show() {
  const solution = data.solutions[byId("tie").selectedIndex];
  const leftOut = [["partly_covered", solution.partly_covered], ["uncovered", solution.uncovered], ["stagnant", data.stagnant]].filter(([, names]) => names.length);
  byId("overview").textContent = overview(solution);
  showMap(solution, leftOut);
  showCurve(solution);
  drawStations([
    { title: phrase("Station"), value: (name) => name + (data.existing.includes(name) ? ` (${say("existing")})` : "") },
    { title: phrase("Water covered (%)"), digits: 1, value: (name) => 100 * solution.station_coverage[name] },
    { title: phrase("Junctions covered"), value: (name) => solution.covers[name], draw: nameList },
  ], solution.stations);
  const gaps = leftOut.map(([kind, names]) => html("li", {}, html("b", {}, `${say(STATE_NAMES[kind])}: `), nameList(names)));
  byId("gaps").replaceChildren(
    ...(gaps.length ? gaps : [html("li", {}, say("Every junction is covered."))]),
    ...data.notes.map((line) => html("li", { class: "bad" }, told(line))),
  );
}

byId("tie").append(...data.solutions.map((_, k) => html("option", {}, String(k + 1))));
byId("ties").hidden = data.solutions.length < 2;
byId("tie").onchange = show;
startPage(show);
