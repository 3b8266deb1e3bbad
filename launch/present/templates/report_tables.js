// The report's tables.
const [drawBill, drawPipes, drawJunctions] = [makeTable(byId("bill")), makeTable(byId("pipes")), makeTable(byId("junctions"), "low_margin")];

function showBill(design) {
  const rows = design.bill.map((row) => Object.fromEntries(row.map((cell, k) => [data.billColumns[k], cell])));
  const sum = (name) => rows.reduce((total, row) => total + row[name], 0);
  const summed = (title, name, digits) => ({ title, digits, value: (row) => row[name], total: sum(name) });
  const hasWorks = data.billColumns.includes("work");
  const material = (row) => (["clean", "line"].includes(row.work) ? "" : told(row.material));
  const columns = [
    hasWorks && { title: "work", value: (row) => say(`work_${row.work}`) },
    { title: "diameter", value: (row) => (row.diameter_mm ? number(row.diameter_mm, 1, 0) + (row.nominal && ` (${row.nominal})`) : "–") },
    rows.some(material) && { title: design.equipment.length ? "item" : "material", value: material },
    { title: "unit_cost", digits: 2, value: (row) => row.unit_cost },
    summed("pipes", "pipes", 0),
    summed("length", "length_m", 1),
    hasWorks && sum("fixed_cost") > 0 && summed("fixed_cost", "fixed_cost", 2),
    ...data.priced.map((term) => summed(termTitle(term), term.column, 2)),
  ].filter(Boolean);
  drawBill(columns, rows, columns.map((column, k) => (k ? (column.total ?? "") : say("total"))));
}

// Those of the analyses that have no section of their own.
function showFurtherTables({ tables = [] }) {
  byId("further").replaceChildren(...tables.map(({ title, columns, rows }) => {
    const host = html("div");
    const column = (name, k) => {
      const isText = rows.some((row) => typeof row[k] === "string");
      return isText ? { title: name, value: (row) => row[k] ?? "" } : { title: name, digits: 2, value: (row) => row[k] };
    };
    makeTable(host)(columns.map(column), rows);
    return html("section", { class: "wide long" }, html("h2", {}, told(title)), host);
  }));
}

function showElements(figures, original) {
  const from = (title, values, digits) => ({ title, digits, value: (k) => values[k] });
  const margins = (rows, named) =>
    Object.entries(named)
      .filter(([, value]) => rows.some((k) => Number.isFinite(value(k))))
      .map(([title, value]) => ({ title, value, digits: 2, margin: true }));
  const holds = (chosen.holdSentences ?? []).map(told);
  byId("holds-hint").hidden = data.sized.every((link) => chosen.holds?.[link] !== undefined);
  drawPipes([
    from("pipe", network.links), from("length", data.length, 1),
    { ...from("diameter", figures.diameter, 1), trim: true }, { ...from("original_mm", data.originalMm, 1), trim: true },
    ...(figures.product ? [{ title: "product", value: (link) => figures.product[link] }] : []),
    { title: "change", value: (link) => say(figures.change(link)) },
    from("flow", figures.flow, 2), from("velocity", figures.velocity, 2), from("headloss", figures.headloss, 2),
    ...margins(pipes, { velocity_margin: figures.velocityMargin, headloss_margin: figures.headlossMargin }),
    ...(holds.length ? [{ title: "held_by", value: (link) => holds[chosen.holds[link]] ?? "" }] : []),
  ], pipes);
  drawJunctions([
    from("junction", network.nodes), from("elevation", data.elevation, 2), from("demand", figures.limits.demand, 2),
    ...(figures.delivered ? [from("delivered", figures.delivered, 2)] : []),
    from("pressure", figures.pressure, 2),
    { title: "pressure_change", digits: 2, value: (k) => (original.pressure[k] > -1000 ? figures.pressure[k] - original.pressure[k] : null) },
    ...margins(junctions, { low_margin: figures.lowMargin, high_margin: figures.highMargin }),
  ], junctions.filter((k) => !chosen.absent.includes(k)));
}
