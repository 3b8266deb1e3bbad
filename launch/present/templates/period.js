// A design through the period: its courses, where its limits bind, and its energy bill.
const [drawBinding, drawEnergy] = ["binding", "energy-bill"].map((id) => makeTable(byId(id).lastChild));

// Power holds through a step, whereas levels and pressures are drawn from one step to the next.
const held = (points) => points.flatMap(([hour, value], k) => (k + 1 < points.length ? [[hour, value], [points[k + 1][0], value]] : []));

function showCourses(period, hour) {
  const along = (values, dimension) => values.map((value, k) => [period.hours[k], inUnits(value, dimension)]).filter(([, value]) => value !== null);
  const courses = [
    [titled(phrase("Tank level"), "length"), Object.entries(period.tanks).map(([id, tank]) => [id, along(tank.level_m, "length")])],
    [titled(phrase("Critical pressure"), "pressure"), [[say("At the junction with least to spare at each step"), along(period.critical_pressure_m, "pressure")]]],
    [say("Pump power (kW)"), Object.entries(period.pumps).map(([id, pump]) => [id, held(along(pump.power_kw))])],
  ].filter(([, lines]) => lines.length);
  const style = (k) => ({ stroke: PALETTE[k % PALETTE.length], "stroke-width": 2, "stroke-dasharray": ["", "6 3", "2 3"][Math.floor(k / PALETTE.length) % 3] });
  const hosts = courses.map(() => html("div", { class: "chart" }));
  byId("courses").replaceChildren(...courses.map(([, lines], k) =>
    html("div", {}, hosts[k], html("div", { class: "legend" }, lines.map(([id], n) => key({ d: "M-9,0H9", ...style(n) }, id))))));
  courses.forEach(([title, lines], k) => {
    const points = lines.flatMap(([, line]) => line);
    const plot = chart(hosts[k], points, { xTitle: say("Hour"), yTitle: title, height: 240 });
    if (hour !== null && points.length) plot.line(extent(points.map(([, y]) => y)).map((y) => [hour, y]), { stroke: "#7b8a93" });
    lines.forEach(([, line], n) => plot.line(line, style(n)));
  });
}

// Each row has its share of the design's one cost of energy.
function showEnergy({ pumps, demand_charge: charge }, energy) {
  const rows = Object.entries(pumps).map(([id, pump]) => [id, extent(pump.power_kw)[1], pump.energy_kwh, pump.cost]);
  if (charge) rows.push([say("Demand charge"), null, null, charge]);
  const sum = (k) => rows.reduce((total, row) => total + row[k], 0);
  const lifetime = sum(3) ? energy / sum(3) : 0;
  const cell = (title, k, digits, times = 1) => ({ title, digits, value: (row) => (row[k] === null ? null : times * row[k]) });
  drawEnergy(
    [{ title: phrase("Pump"), value: ([id]) => id }, cell(phrase("Peak (kW)"), 1, 1), cell(phrase("kWh in the period"), 2, 1), cell(phrase("Cost in the period"), 3, 2), cell(phrase("Over the years"), 3, 0, lifetime)],
    rows,
    [[say("Total"), "", sum(2), sum(3), energy]],
  );
}

const dimensionOf = ({ limit, unit }) => (unit === "m" && limit.includes("pressure") ? "pressure" : data.dimensions[unit]);

// `hour` is the one that the map shows, or null.
function showPeriod({ period, terms }, hour) {
  byId("period").hidden = !data.sizedHours;
  byId("no-timeline").hidden = Boolean(period);
  byId("binding").hidden = !period;
  byId("energy-bill").hidden = !period || !Object.keys(period.pumps).length;
  if (!period) return byId("courses").replaceChildren();
  const figure = (name, title) => ({ title, digits: 2, margin: name === "spare", value: (row) => (name === "hour" ? row.hour : inUnits(row[name], dimensionOf(row))) });
  showCourses(period, hour);
  drawBinding([
    { title: phrase("Limit"), value: (row) => limitName(row.limit) }, { title: phrase("Element"), value: (row) => row.id },
    figure("hour", phrase("Hour")), figure("value", phrase("Value")), figure("bound", phrase("Allowed")), figure("spare", phrase("To spare")),
    { title: phrase("Unit"), value: (row) => (dimensionOf(row) ? symbol(dimensionOf(row)) : told(row.unit)) },
  ], period.limits);
  showEnergy(period, terms.energy ?? 0);
}
