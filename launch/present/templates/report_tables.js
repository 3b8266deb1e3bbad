// The report's tables.
const [drawBill, drawPipes, drawJunctions] = [makeTable(byId("bill")), makeTable(byId("pipes")), makeTable(byId("junctions"), phrase("Above minimum (m)"))];

function showBill(design) {
  const rows = design.bill.map((row) => Object.fromEntries(row.map((cell, k) => [data.billColumns[k], cell])));
  const sum = (name) => rows.reduce((total, row) => total + row[name], 0);
  const summed = (title, name, digits) => ({ title, digits, value: (row) => row[name], total: sum(name) });
  const hasWorks = data.billColumns.includes("work");
  const material = (row) => (["clean", "line"].includes(row.work) ? "" : told(row.material));
  const columns = [
    hasWorks && { title: phrase("Work"), value: (row) => data.workNames[language][row.work] },
    { title: phrase("Diameter (mm)"), value: (row) => (row.diameter_mm ? number(row.diameter_mm, 1, 0) + (row.nominal && ` (${row.nominal})`) : "–") },
    rows.some(material) && { title: design.equipment.length ? phrase("Item") : phrase("Material"), value: material },
    { title: phrase("Cost per m"), digits: 2, value: (row) => row.unit_cost },
    summed(phrase("Pipes"), "pipes", 0),
    summed(phrase("Length (m)"), "length_m", 1),
    hasWorks && sum("fixed_cost") > 0 && summed(phrase("Fixed costs"), "fixed_cost", 2),
    ...data.priced.map((term) => summed(termTitle(term), term.column, 2)),
  ].filter(Boolean);
  drawBill(columns, rows, columns.map((column, k) => (k ? (column.total ?? "") : say("Total"))));
}

// Those of the analyses that have no section of their own.
function showFurtherTables({ tables = [] }) {
  byId("further").replaceChildren(...tables.map(({ title, columns, rows }) => {
    const host = html("div");
    const column = (name, k) => {
      const isText = rows.some((row) => typeof row[k] === "string");
      return isText ? { title: told(name), value: (row) => told(row[k] ?? "") } : { title: told(name), digits: 2, value: (row) => row[k] };
    };
    makeTable(host)(columns.map(column), rows);
    return html("section", { class: "wide long" }, html("h2", {}, told(title)), host);
  }));
}

function showElements(figures, original) {
  const from = (title, values, digits) => ({ title, digits, value: (k) => values[k] });
  const margins = (rows, named) =>
    named
      .filter(([, value]) => rows.some((k) => Number.isFinite(value(k))))
      .map(([title, value]) => ({ title, value, digits: 2, margin: true }));
  const holds = (chosen.holdSentences ?? []).map(told);
  byId("holds-hint").hidden = data.sized.every((link) => chosen.holds?.[link] !== undefined);
  drawPipes([
    from(phrase("Pipe"), network.links), from(phrase("Length (m)"), data.length, 1),
    { ...from(phrase("Diameter (mm)"), figures.diameter, 1), trim: true }, { ...from(phrase("Original (mm)"), data.originalMm, 1), trim: true },
    ...(figures.product ? [{ title: phrase("Product"), value: (link) => figures.product[link] }] : []),
    { title: phrase("Change"), value: (link) => say(CHANGE_NAMES[figures.change(link)]) },
    from(phrase("Flow (L/s)"), figures.flow, 2), from(phrase("Velocity (m/s)"), figures.velocity, 2), from(phrase("Head loss (m/km)"), figures.headloss, 2),
    ...margins(pipes, [[phrase("Velocity margin"), figures.velocityMargin], [phrase("Head-loss margin"), figures.headlossMargin]]),
    ...(holds.length ? [{ title: phrase("What holds it at its size"), value: (link) => holds[chosen.holds[link]] ?? "" }] : []),
  ], pipes);
  drawJunctions([
    from(phrase("Junction"), network.nodes), from(phrase("Elevation (m)"), data.elevation, 2), from(phrase("Demand (L/s)"), figures.limits.demand, 2),
    ...(figures.delivered ? [from(phrase("Delivered (L/s)"), figures.delivered, 2)] : []),
    from(phrase("Pressure (m)"), figures.pressure, 2),
    { title: phrase("Against original (m)"), digits: 2, value: (k) => (original.pressure[k] > -1000 ? figures.pressure[k] - original.pressure[k] : null) },
    ...margins(junctions, [[phrase("Above minimum (m)"), figures.lowMargin], [phrase("Below maximum (m)"), figures.highMargin]]),
  ], junctions.filter((k) => !chosen.absent.includes(k)));
}
