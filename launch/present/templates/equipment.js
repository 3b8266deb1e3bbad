// A design's equipment, and each pump's duty points on its curve.
const drawChoices = makeTable(byId("choices"));

function showEquipment({ equipment, duties }) {
  byId("equipment").hidden = !equipment.length;
  if (!equipment.length) return;
  const columns = [{ title: phrase("Decision"), value: ([name]) => told(name) }, { title: phrase("Choice"), value: (row) => told(row[1]) }, { title: phrase("Installation cost"), digits: 2, value: (row) => row[2] }];
  drawChoices(columns, equipment, [[say("Total"), "", equipment.reduce((sum, row) => sum + row[2], 0)]]);
  const pumps = Object.entries(duties ?? {});
  const hosts = pumps.map(() => html("div", { class: "chart" }));
  byId("duties").replaceChildren(...pumps.map(([id, { duty }], k) =>
    html("div", {}, html("h3", {}, `${say("Pump")} ${id}: ${say(duty.length ? phrase("Duty points") : phrase("never runs")).toLowerCase()}`), hosts[k])));
  pumps.forEach(([, { curve, duty }], k) => {
    const shown = ([flow, head]) => [inUnits(flow, "flow"), inUnits(head, "length")];
    const titles = { xTitle: titled(phrase("Flow"), "flow"), yTitle: titled(phrase("Head"), "length") };
    const plot = chart(hosts[k], [...curve, ...duty].map(shown), { ...titles, height: 220 });
    plot.line(curve.map(shown), { stroke: PALETTE[0], "stroke-width": 2 });
    for (const point of duty) plot.mark(shown(point), "circle", 0.6, { fill: PALETTE[1] }, `${measure(point[0], "flow")}, ${measure(point[1], "length")}`);
  });
}
