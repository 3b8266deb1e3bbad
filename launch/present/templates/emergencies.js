// A design's fires and outages: a map and a table for each family of them.
const families = new Map();
const placeOf = { fire: new Map(network.nodes.map((id, k) => [id, k])), outage: new Map(network.links.map((id, k) => [id, k])) };

function makeFamily({ name, kind }) {
  const [drawing, legend, table] = [html("div", { class: "map" }), html("div", { class: "legend" }), html("div")];
  const host = html("div", { class: "family" }, html("div", {}, html("h3", {}, name), drawing, legend), table);
  byId("families").append(host);
  const family = { host, legend, tips: new Map(), draw: makeTable(table, kind === "fire" ? phrase("Available") : phrase("Above minimum")) };
  family.map = makeMap(drawing, (element, k) =>
    (element === "node") === (kind === "fire") && family.tips.has(k) ? family.tips.get(k) : (element === "node" ? network.nodes : network.links)[k]);
  return family;
}

function paintFamily({ map, legend, tips }, { kind, events }, diameter) {
  const isFire = kind === "fire";
  const dimension = isFire ? "flow" : "pressure";
  const valueOf = (event) => (isFire ? event.available_lps : event.pressure_margin);
  const values = events.map(valueOf).filter((value) => value !== null).sort((a, b) => a - b);
  // The few hydrants beside a source would take up the whole scale.
  const [low, high] = [values[0], values[Math.ceil((isFire ? 0.9 : 1) * (values.length - 1))]];
  map.links.forEach((path, k) => paint(path, "#c5ced4", network.isPipe[k] && !diameter[k] ? 0 : map.boldest / 3));
  for (const k of junctions) paint(map.nodes[k], "#c5ced4", 0);
  tips.clear();
  for (const event of events) {
    const k = placeOf[kind].get(event.id);
    const colour = event.missed.length ? PALETTE[1] : viridis(((valueOf(event) ?? high) - low) / (high - low || 1) || 0);
    paint((isFire ? map.nodes : map.links)[k], colour, isFire ? 3 + map.boldest * 0.7 : map.boldest * 0.7);
    if (!isFire) map.links[k].style.strokeDasharray = event.demand_lost_lps ? `1 ${map.boldest}` : "";
    tips.set(k, `${event.id}: ${measure(valueOf(event), dimension)}`);
  }
  const mark = (words, style, shown) => (events.some(shown) ? [key({ d: "M-8,0H9", "stroke-width": 4, "stroke-linecap": "round", ...style }, say(words))] : []);
  legend.replaceChildren(
    html("span", {}, `${titled(isFire ? phrase("Available fire flow") : phrase("Pressure to spare in its outage"), dimension)} ${figureOf(low, dimension)}`, ramp(), isFire ? say("{value} or more", { value: figureOf(high, dimension) }) : figureOf(high, dimension)),
    ...mark(phrase("Cuts customers off"), { stroke: "#7b8a93", "stroke-dasharray": "1 6" }, (event) => event.demand_lost_lps),
    ...mark(phrase("Misses a limit"), { stroke: PALETTE[1] }, (event) => event.missed.length),
    sourceKey(),
  );
}

function familyColumns({ kind, events }) {
  const figure = (name, title, style) => (name in events[0] ? [{ title, ...style, margin: name === "pressure_margin", value: (event) => event[name] }] : []);
  const [flow, pressure] = [{ dimension: "flow" }, { dimension: "pressure" }];
  const missed = { title: phrase("Misses a limit"), value: (event) => event.missed.map(limitName).join(", ") };
  return [
    { title: kind === "fire" ? phrase("Hydrant") : phrase("Link"), value: (event) => event.id },
    ...figure("required_lps", phrase("Required"), flow),
    ...figure("available_lps", phrase("Available"), flow),
    ...figure("residual_pressure_m", phrase("At the hydrant"), pressure),
    ...figure("junctions_cut_off", phrase("Junctions cut off"), { digits: 0 }),
    ...figure("demand_lost_lps", phrase("Demand lost"), flow),
    ...figure("hour", phrase("Hour"), { digits: 2, trim: true }),
    { title: phrase("Critical junction"), value: (event) => event.critical_junction },
    ...figure("critical_pressure_m", phrase("Its pressure"), pressure),
    ...figure("pressure_margin", phrase("Above minimum"), pressure),
    ...(events.some((event) => event.missed.length) ? [missed] : []),
  ];
}

function showEmergencies({ emergencies }, diameter) {
  byId("emergencies").hidden = !data.emergencies || emergencies?.length === 0 || chosen === data.original;
  byId("families").hidden = !emergencies;
  byId("no-emergencies").hidden = Boolean(emergencies);
  for (const { host } of families.values()) host.hidden = true; // a design may build none of a family's links
  for (const family of emergencies ?? []) {
    if (!families.has(family.name)) families.set(family.name, makeFamily(family));
    const shown = families.get(family.name);
    shown.host.hidden = false;
    paintFamily(shown, family, diameter);
    shown.draw(familyColumns(family), family.events);
  }
}
