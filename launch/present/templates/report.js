{% include "design.js" %}
{% include "report_tables.js" %}
{% include "verdict.js" %}
{% include "period.js" %}
{% include "equipment.js" %}
{% include "emergencies.js" %}
// Choosing a design, and showing it.
const MARKS = { cheapest: ["square", PALETTE[2]], knee: ["diamond", PALETTE[1]], "life-cycle": ["triangle", PALETTE[3]], original: ["cross", "#333"] };
const NAMES = { cheapest: phrase("Cheapest"), knee: phrase("Knee"), "life-cycle": phrase("Lowest life-cycle cost"), original: phrase("As it came in"), nearest: phrase("Nearest to feasible") };
const CHANGE_NAMES = {
  larger: phrase("larger"), smaller: phrase("smaller"), same: phrase("same"), new: phrase("new"), clean: phrase("cleaned"),
  lined: phrase("lined"), replaced: phrase("replaced"), existing: phrase("existing"), not_built: phrase("not built"),
};
const limitName = (limit) => told(lookUp(data.limitNames, limit));
const CHANGES = ["larger", "smaller", "new", "clean", "lined", "replaced"];
const money = (value) => `${data.currency} ${number(value)}`.trim();
const total = (design, terms) => terms.reduce((sum, term) => sum + design.terms[term], 0);
const costs = data.costs.map(({ name }) => name);
const termTitle = (term) => term.title[language];
let upright = data.axes[0]; // the objective that the chart sets against installation
const pointOf = (design) => [design.terms.installation, total(design, upright.terms)];
const titleOf = (design) => (["original", "nearest"].includes(design.label) ? say(NAMES[design.label]) : say("Design {label}", design));
const headingOf = (design) => [titleOf(design), ...(design === data.original ? [] : design.names.map((name) => say(NAMES[name])))].join(" · ");
const pressureOf = (pressure) => (Number.isNaN(pressure) ? say("no water") : measure(pressure, "pressure"));
const when = (hour) => say("at hour {hour}", { hour: number(hour, 2, 0) });
const named = (name) => [...data.designs, data.original].find((design) => design.names.includes(name));
let chosen = named(data.axes.every((axis) => axis.isCost) ? "life-cycle" : "knee") ?? named("cheapest") ?? data.designs[0];
let figures;
let pickedCase = null; // until the reader picks one, each design opens on its tightest
let pickedFrame = null; // likewise, for a moment of the period

const map = makeMap(byId("map"), (kind, k) =>
  kind === "node"
    ? `${network.nodes[k]}: ${pressureOf(figures.pressure[k])}`
    : `${network.links[k]}: ${network.isPipe[k] ? `Ø${told(figures.size[k])}, ` : ""}${measure(Math.abs(figures.flow[k]), "flow")}`);

function showTotals() {
  const original = data.original;
  const card = (id, title, value, remark) =>
    html("div", {}, html("dt", {}, title), html("dd", {}, html("b", { id }, value), html("small", {}, remark)));
  const cost = (id, title, of) => {
    const change = format(of(chosen) / of(original) - 1, { style: "percent", signDisplay: "exceptZero", maximumFractionDigits: 1 });
    return card(id, title, money(of(chosen)), chosen === original || !of(original) ? "" : say("{change} against the original", { change }));
  };
  const [tightest, critical] = [figuresOf(chosen, chosen.tightest), chosen.critical[chosen.tightest]];
  const [low, high] = [tightest.lowMargin(critical), tightest.highMargin(critical)];
  const margin = Number.isFinite(low) && high >= 0 ? low : high;
  const where = data.cases.length > 1 ? ` ${say('in load case "{name}"', tightest.limits)}` : data.sizedHours ? ` ${when(0)}` : "";
  const lowest = chosen.period?.limits.find((row) => row.limit === "min_pressure" && (data.cases.length < 2 || row.spare <= margin));
  byId("chosen").textContent = headingOf(chosen);
  byId("totals").replaceChildren(
    ...data.costs.map((term) => cost(term.name, termTitle(term), (design) => design.terms[term.name])),
    cost("life_cycle_cost", say("Life-cycle cost"), (design) => total(design, costs)),
    ...data.merits.map((term) => card(term.name, termTitle(term), number(chosen.terms[term.name], Math.abs(chosen.terms[term.name]) < 1000 ? 3 : 0), "")),
    lowest
      ? card("critical", say("Critical junction"), `${lowest.id}: ${pressureOf(lowest.value)}`, `${say("{margin} to spare", { margin: measure(lowest.spare, "pressure") })} ${when(lowest.hour)}`)
      : card("critical", say("Critical junction"), `${network.nodes[critical]}: ${pressureOf(tightest.pressure[critical])}`, say("{margin} to spare", { margin: measure(margin, "pressure") }) + where),
  );
  const counts = [...CHANGES, "same"].map((kind) => [kind, number(pipes.filter((link) => figures.change(link) === kind).length)]);
  const renewed = pipes.some((link) => ["lined", "replaced"].includes(figures.change(link)));
  const difference = say("Against the original: {larger} larger, {smaller} smaller, {new} new, {clean} cleaned, {same} unchanged.", Object.fromEntries(counts));
  byId("difference").textContent = renewed ? `${difference} ${say("Old mains: {lined} lined, {replaced} replaced.", Object.fromEntries(counts))}` : difference;
}

function showFront() {
  byId("axis").replaceChildren(...data.axes.map((axis) => html("option", axis === upright ? { selected: "" } : {}, termTitle(axis))));
  const beyond = (design) => Number(design.label) >= Math.max(data.stretch, 2);
  byId("whole-front").parentNode.hidden = !data.designs.some(beyond);
  if (beyond(chosen)) byId("whole-front").checked = true;
  const shown = data.designs.filter((design) => byId("whole-front").checked || !beyond(design));
  // An original far from the front would squeeze it into a corner.
  const within = (axis) => {
    const [low, high] = extent(shown.map((design) => pointOf(design)[axis]));
    const [value, reach] = [pointOf(data.original)[axis], Math.max(high - low, high)];
    return value !== null && value > low - reach && value < high + reach;
  };
  const plotted = within(0) && within(1) ? [...shown, data.original] : shown;
  const unit = data.currency && ` (${data.currency})`;
  const plot = chart(byId("front"), plotted.map(pointOf), {
    xTitle: termTitle(data.costs[0]) + unit,
    yTitle: termTitle(upright) + (upright.isMoney ? unit : ""),
  });
  for (const design of shown) {
    const style = { fill: /^\d/.test(design.label) ? PALETTE[0] : "white", stroke: PALETTE[0], "stroke-width": 2, "data-design": design.label };
    plot.mark(pointOf(design), "circle", shown.length > 100 ? 0.35 : 0.6, style, `${titleOf(design)}: ${money(design.terms.installation)}`);
  }
  const marked = Object.keys(MARKS).filter(named);
  for (const name of marked.filter((name) => plotted.includes(named(name)))) {
    plot.mark(pointOf(named(name)), MARKS[name][0], 1.15, { fill: MARKS[name][1], stroke: "white" }, say(NAMES[name]));
  }
  if (plotted.includes(chosen)) plot.mark(pointOf(chosen), "circle", 2.5, { fill: "none", stroke: "#17262f", "stroke-width": 0.7 });
  plot.canvas.onclick = (event) => {
    const { x, y } = pointer(plot.canvas, event);
    choose(least(plotted, (design) => Math.hypot(plot.place(pointOf(design))[0] - x, plot.place(pointOf(design))[1] - y)));
  };
  byId("named").replaceChildren(...marked.map((name) =>
    html("button", { "data-name": name, "aria-pressed": named(name) === chosen, click: () => choose(named(name)) },
      swatch({ d: SHAPES[MARKS[name][0]], fill: MARKS[name][1] }), say(NAMES[name]))));
  byId("front-hint").textContent = say("Click a point, or use the arrow keys, to see that design.") + (plotted.includes(data.original) ? "" : ` ${say("The network as it came in lies beyond the chart.")}`);
}

function showMap(critical) {
  const limited = junctions.filter((k) => Number.isFinite(figures.lowMargin(k)) || Number.isFinite(figures.highMargin(k)));
  const [low, high] = extent((limited.length ? limited : junctions).map((k) => figures.pressure[k]).filter(Number.isFinite));
  const colour = (nodes) => {
    const share = (nodes.reduce((sum, k) => sum + figures.pressure[k], 0) / (nodes.length || 1) - low) / (high - low || 1);
    return Number.isNaN(share) ? PALETTE[1] : viridis(share);
  };
  const [thinnest, widest] = extent(pipes.map((k) => figures.diameter[k]).filter(Boolean));
  const width = (diameter) => Math.round(10 * (0.6 + (map.boldest * Math.min(diameter, widest)) / widest)) / 10;
  map.links.forEach((path, k) => {
    const absent = figures.change(k) === "not_built";
    const faded = absent || (byId("only-changes").checked && !CHANGES.includes(figures.change(k)));
    paint(path, faded ? "#d3dade" : colour(network.ends[k].filter((node) => node < network.junctions)), figures.diameter[k] ? width(figures.diameter[k]) : 1.5);
    path.style.strokeDasharray = absent || !network.isPipe[k] ? "2 4" : "";
  });
  for (const k of junctions) paint(map.nodes[k], colour([k]), map.boldest * (junctions.length > 200 ? 0.6 : 1.2));
  const labelled = byId("size-labels").checked ? pipes.filter((k) => figures.diameter[k]) : [];
  map.label(labelled.map((k) => [k, told(figures.size[k]).replace(/ mm$/, "")]));
  map.over.replaceChildren(map.disc(critical, PALETTE[1], 22), map.disc(critical, "white", 16), map.disc(critical, colour([critical]), 9));
  byId("map-legend").replaceChildren(
    html("span", {}, `${titled(phrase("Pressure"), "pressure")} ${figureOf(low, "pressure")}`, ramp(), figureOf(high, "pressure")),
    ...[...new Set([thinnest, widest])].map((size) => key({ d: "M-9,0H9", stroke: "#7b8a93", "stroke-width": width(size) }, told(figures.size[figures.diameter.indexOf(size)]))),
    sourceKey(),
    key({ d: SHAPES.circle, fill: "none", stroke: PALETTE[1], "stroke-width": 2.5 }, say("Critical junction")),
  );
}

// The moment of the period that the map shows: at first, the one nearest to the lowest pressure.
function frameOf({ frames, period }, loadCase) {
  const shown = !(byId("time").parentNode.hidden = !frames || loadCase > 0);
  if (!shown) return null;
  const lowest = period.limits.find((row) => row.limit === "min_pressure")?.hour ?? 0;
  const frame = Math.min(pickedFrame ?? least(range(frames.hours.length), (k) => Math.abs(frames.hours[k] - lowest)), frames.hours.length - 1);
  Object.assign(byId("time"), { max: frames.hours.length - 1, value: frame });
  byId("time-shown").textContent = number(frames.hours[frame], 2, 0);
  return frame;
}

function choose(design) {
  const loadCase = (byId("case").selectedIndex = pickedCase ?? design.tightest);
  const frame = frameOf(design, loadCase);
  [chosen, figures] = [design, figuresOf(design, loadCase, frame)];
  showWarnings(design, headingOf);
  showVerdict(design);
  showTotals();
  showFront();
  showMap(frame === null ? design.critical[loadCase] : least(junctions, figures.lowMargin));
  showPeriod(design, frame === null ? null : design.frames.hours[frame]);
  showEmergencies(design, figures.diameter);
  showEquipment(design);
  showFurtherTables(design);
  showJobs(design);
  showBill(design);
  showElements(figures, figuresOf(data.original, loadCase, frame === null ? null : Math.min(frame, data.original.frames.hours.length - 1)));
}

// The slider runs from 0 through 1, at its middle, to about 100.
function winner() {
  const at = byId("weight").value;
  const weight = Number((at / (101 - at) * (51 / 50)).toPrecision(2));
  const best = least(data.designs, (design) => design.terms.installation + weight * total(design, costs.slice(1)));
  byId("winner").textContent = say("× {weight}: design {label} wins", { weight: number(weight, 3, 0), label: best.label });
  return best;
}

function showSearch() {
  const plot = chart(byId("convergence"), data.history.flatMap((curve) => curve.points), {
    xTitle: say("Generation"), yTitle: say("Cheapest design found"), height: 260, wholeX: true,
  });
  const style = ({ island }) => ({ stroke: PALETTE[island], "stroke-width": 2, "stroke-dasharray": ["", "6 3", "2 3"][island % 3] });
  for (const curve of data.history.filter(({ points }) => points.length)) {
    plot.line(curve.points, style(curve));
    plot.mark(curve.points.at(-1), "circle", 0.6, { fill: PALETTE[curve.island] });
  }
  byId("islands").replaceChildren(...data.history.map((curve) => key({ d: "M-9,0H9", ...style(curve) }, say("Island {number}", { number: curve.island }))));
  byId("search").textContent = say("{evaluations} evaluations in {seconds} s. Strategy {strategy}, seed {seed}; islands: {islands}.", { ...data.search, evaluations: number(data.progress.evaluations), seconds: number(data.progress.seconds, 1) });
}

byId("case").append(...data.cases.map(({ name }) => html("option", {}, name)));
byId("axis").parentNode.hidden = data.axes.length < 2;
byId("axis").onchange = () => ((upright = data.axes[byId("axis").selectedIndex]), showFront());
byId("cases").hidden = data.cases.length < 2;
byId("weight").parentNode.hidden = data.designs.length < 2;
byId("diagnosis").hidden = !data.diagnosis;
byId("case").onchange = () => ((pickedCase = byId("case").selectedIndex), choose(chosen));
byId("time").oninput = () => ((pickedFrame = Number(byId("time").value)), choose(chosen));
byId("only-changes").onchange = byId("size-labels").onchange = () => choose(chosen);
byId("whole-front").onchange = () => choose(Number(chosen.label) >= data.stretch ? named("knee") : chosen);
byId("weight").oninput = () => choose(winner());
byId("front").onkeydown = (event) => {
  const next = data.designs[data.designs.indexOf(chosen) + { ArrowRight: 1, ArrowLeft: -1 }[event.key]];
  if (next) choose(next);
};

startPage(() => {
  const counts = { junctions: number(network.junctions), pipes: number(data.decided[0]), length: measure(data.decided[1], "distance"), designs: number(data.frontSize) };
  const thinned = data.designs.length < data.frontSize ? ` ${say("This page shows {shown} of them.", { shown: data.designs.length })}` : "";
  const events = say(data.emergenciesVary ? phrase("Each was also checked in every fire and outage that it can have: up to {count}.") : phrase("Each was also checked in every fire and outage: {count}."), { count: number(data.emergencies) });
  const emergencies = data.emergencies && data.frontSize ? ` ${events}` : "";
  byId("overview").textContent = say(data.sizedHours ? phrase("{junctions} junctions, {pipes} pipes sized, {length}. Designs on the front, each checked in EPANET at every step of {hours} hours: {designs}.") : phrase("{junctions} junctions, {pipes} pipes sized, {length}. Designs on the front, each checked in EPANET in the study's load cases: {designs}."), { ...counts, hours: number(data.sizedHours, 2, 0) }) + emergencies + thinned;
  byId("assumptions").replaceChildren(
    ...[...data.assumptions, ...data.notes].map((line) => html("li", {}, told(line))),
  );
  Object.assign(byId("made-up"), { textContent: data.madeUp[language], hidden: !data.madeUp[language] });
  byId("diagnosis").lastChild.textContent = told(data.diagnosis);
  winner();
  choose(chosen);
  showSearch();
});
