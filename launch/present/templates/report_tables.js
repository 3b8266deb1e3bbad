// The report's three tables.
const [drawBill, drawPipes, drawJunctions] = [makeTable(byId("bill")), makeTable(byId("pipes")), makeTable(byId("junctions"), "low_margin")];

function showBill(design) {
  const sum = (k) => design.bill.reduce((total, row) => total + row[k], 0);
  const cell = (title, k, digits) => ({ title, digits, value: (row) => row[k] });
  const hasWorks = design.bill.some((row) => row.length > 8);
  const material = (row) => (["clean", "line"].includes(row[8]) ? "" : told(row[2]));
  const columns = [
    hasWorks && [{ title: "work", value: (row) => say(`work_${row[8]}`) }, ""],
    [{ title: "diameter", value: (row) => (row[0] ? number(row[0], 1, 0) + (row[1] && ` (${row[1]})`) : "–") }, ""],
    design.bill.some(material) && [{ title: design.equipment.length ? "item" : "material", value: material }, ""],
    [cell("unit_cost", 3, 2), ""], [cell("pipes", 4, 0), sum(4)], [cell("length", 5, 1), sum(5)],
    hasWorks && sum(9) > 0 && [cell("fixed_cost", 9, 2), sum(9)],
    [cell("installation", 6, 2), sum(6)], [cell("maintenance", 7, 2), sum(7)],
  ].filter(Boolean);
  drawBill(columns.map(([column]) => column), design.bill, columns.map(([, total], k) => (k ? total : say("total"))));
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
