// A design's equipment, and each pump's duty points on its curve.
const drawChoices = makeTable(byId("choices"));

function showEquipment({ equipment, duties }) {
  byId("equipment").hidden = !equipment.length;
  if (!equipment.length) return;
  const columns = [{ title: "decision", value: ([name]) => told(name) }, { title: "choice", value: (row) => told(row[1]) }, { title: "installation", digits: 2, value: (row) => row[2] }];
  drawChoices(columns, equipment, [say("total"), "", equipment.reduce((sum, row) => sum + row[2], 0)]);
  const pumps = Object.entries(duties ?? {});
  const hosts = pumps.map(() => html("div", { class: "chart" }));
  byId("duties").replaceChildren(...pumps.map(([id, { duty }], k) =>
    html("div", {}, html("h3", {}, `${say("pump")} ${id}: ${say(duty.length ? "duty_points" : "idle").toLowerCase()}`), hosts[k])));
  pumps.forEach(([, { curve, duty }], k) => {
    const plot = chart(hosts[k], [...curve, ...duty], { xTitle: say("flow"), yTitle: say("head"), height: 220 });
    plot.line(curve, { stroke: PALETTE[0], "stroke-width": 2 });
    for (const point of duty) plot.mark(point, "circle", 0.6, { fill: PALETTE[1] }, `${number(point[0], 1)} L/s, ${number(point[1], 1)} m`);
  });
}
