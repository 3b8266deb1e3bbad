// The report's tables.
const [drawJobs, drawBill, drawPipes] = ["jobs", "bill", "pipes"].map((id) => makeTable(byId(id)));
const drawJunctions = makeTable(byId("junctions"), phrase("Above minimum"));
const words = (title, k) => ({ title, value: (row) => told(row[k] ?? "") });

function showJobs({ jobs }) {
  byId("no-jobs").hidden = Boolean(jobs);
  byId("jobs").hidden = !jobs?.length;
  if (!jobs?.length) return;
  const sum = (k) => jobs.reduce((total, job) => total + job[k], 0);
  const columns = [
    { title: phrase("Job"), value: (job) => String(job[0]) }, words(phrase("Work"), 1), words(phrase("Element"), 2), words(phrase("Product"), 5),
    { title: phrase("Length"), dimension: "length", digits: 1, value: (job) => job[6], total: sum(6) },
    { title: phrase("Cost"), digits: 2, value: (job) => job[7], total: sum(7) },
    ...(jobs.some((job) => job[8]) ? [words(phrase("Why it is needed"), 8)] : []),
  ];
  drawJobs(columns, jobs, [columns.map((column, k) => (k ? (column.total ?? "") : say("Total")))]);
}

function showBill({ bill, closing }) {
  const per = (line) => (line[4] ? data.units.length.size : 1);
  const columns = [
    words(phrase("Description"), 1),
    ...(bill.some(([item]) => item) ? [words(phrase("Item no."), 0)] : []),
    { title: phrase("Jobs"), digits: 0, value: (line) => line[2] },
    { title: phrase("Quantity"), digits: 2, value: (line) => (line[4] ? number(inUnits(line[3], "length"), 1) : number(line[3], 2, 0)) },
    { title: phrase("Unit"), value: (line) => (line[4] ? symbol("length") : told(data.each)) },
    { title: phrase("Rate"), digits: 2, value: (line) => line[5] * per(line) },
    { title: phrase("Amount"), digits: 2, value: (line) => line[6] },
  ];
  drawBill(columns, bill, closing.map(([name, amount]) => [told(name), ...columns.slice(2).map(() => ""), amount]));
}

// Those of the analyses that have no section of their own.
function showFurtherTables({ tables = [] }) {
  byId("further").replaceChildren(...tables.map(({ title, columns, rows }) => {
    const host = html("div");
    const column = ([name, dimension], k) => {
      const isText = rows.some((row) => typeof row[k] === "string");
      return isText ? { title: told(name), value: (row) => told(row[k] ?? "") } : { title: told(name), ...(dimension ? { dimension } : { digits: 2 }), value: (row) => row[k] };
    };
    makeTable(host)(columns.map(column), rows);
    return html("section", { class: "wide long" }, html("h2", {}, told(title)), host);
  }));
}

function showElements(figures, original) {
  const from = (title, values, dimension) => ({ title, dimension, value: (k) => values[k] });
  const margins = (rows, named) =>
    named
      .filter(([, value]) => rows.some((k) => Number.isFinite(value(k))))
      .map(([title, value, dimension]) => ({ title, value, dimension, margin: true }));
  const holds = (chosen.holdSentences ?? []).map(told);
  const built = pipes.filter((link) => figures.diameter[link] || data.originalMm[link]);
  byId("holds-hint").hidden = data.sized.every((link) => chosen.holds?.[link] !== undefined);
  for (const node of document.querySelectorAll(".moment")) node.textContent = say("Figures are for {moment}.", figures);
  drawPipes([
    from(phrase("Pipe"), network.links), { ...from(phrase("Length"), data.length, "length"), digits: 1 },
    { title: phrase("Size"), value: (link) => told(figures.product?.[link] ?? "") || (figures.diameter[link] ? `Ø${told(figures.size[link])}` : "") },
    { ...from(phrase("Bore"), figures.diameter, "diameter"), trim: true }, { ...from(phrase("Bore in the file"), data.originalMm, "diameter"), trim: true },
    { title: phrase("Change"), value: (link) => say(CHANGE_NAMES[figures.change(link)]) },
    from(phrase("Flow"), figures.flow, "flow"), from(phrase("Velocity"), figures.velocity, "velocity"), from(phrase("Head loss"), figures.headloss, "gradient"),
    ...margins(built, [[phrase("Velocity margin"), figures.velocityMargin, "velocity"], [phrase("Head-loss margin"), figures.headlossMargin, "gradient"]]),
    ...(holds.length ? [{ title: phrase("What holds it at its size"), value: (link) => holds[chosen.holds[link]] ?? "" }] : []),
  ], built);
  drawJunctions([
    from(phrase("Junction"), network.nodes), from(phrase("Elevation"), data.elevation, "length"), from(phrase("Demand"), figures.limits.demand, "flow"),
    ...(figures.delivered ? [from(phrase("Delivered"), figures.delivered, "flow")] : []),
    from(phrase("Pressure"), figures.pressure, "pressure"),
    { title: phrase("Against original"), dimension: "pressure", value: (k) => (original.pressure[k] > -1000 ? figures.pressure[k] - original.pressure[k] : null) },
    ...margins(junctions, [[phrase("Above minimum"), figures.lowMargin, "pressure"], [phrase("Below maximum"), figures.highMargin, "pressure"]]),
  ], junctions.filter((k) => !chosen.absent.includes(k)));
}
