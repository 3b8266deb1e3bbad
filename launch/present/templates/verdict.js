// Whether a design holds, and the warnings that come before all else on the page.
const warningsOf = ({ review }) => [...review.failures, ...review.cautions];

function verdictOf(design) {
  const { failures, hours } = design.review;
  if (!design.feasible) return ["✗", say("Does not meet the limits")];
  const [fails, notReplayed, holds] = data.sizedHours
    ? [
        phrase("Meets the study's limits, but fails in the replay of {hours} hours"),
        phrase("Meets every limit for {sized} hours; not replayed over all {hours} until it is exported"),
        phrase("Meets every limit, at every step of {hours} hours"),
      ]
    : [
        phrase("Meets the limits in the load cases, but fails in the replay of {hours} hours"),
        phrase("Meets the limits in the load cases; not replayed over the {hours} hours until it is exported"),
        phrase("Meets every limit, in the load cases and in a replay of {hours} hours"),
      ];
  if (failures.length) return ["✗", say(hours ? fails : phrase("Meets the limits, but cuts off a customer"), { hours: number(hours, 2, 0) })];
  const unchecked = data.periodHours > data.sizedHours && !hours;
  const verdict = unchecked ? notReplayed : data.periodHours ? holds : phrase("Meets every limit");
  const words = say(verdict, { hours: number(hours || data.periodHours, 2, 0), sized: number(data.sizedHours, 2, 0) });
  if (warningsOf(design).length) return ["!", `${words}; ${say("see the warnings")}`];
  return [unchecked ? "?" : "✓", words];
}

function showVerdict(design) {
  const [sign, words] = verdictOf(design);
  byId("verdict").textContent = `${sign} ${words}${design.inCatalogue ? "" : `; ${say("some of its sizes are not in the catalogue, and are priced by interpolation")}`}`;
  byId("scope").textContent = told(data.scope);
  byId("verdict").className = sign === "✓" ? "good" : "bad";
}

// The chosen design's are open. Those of the other named designs are folded, unless it has none.
function showWarnings(design, heading) {
  const others = data.designs.filter((other) => other !== design && other.names.length);
  const warned = [design, ...others].filter((one) => warningsOf(one).length);
  byId("warnings").hidden = !warned.length;
  byId("warnings").lastChild.replaceChildren(...warned.map((one, k) =>
    html("details", k ? {} : { open: "" },
      html("summary", {}, `${heading(one)}: ${verdictOf(one)[1]}`),
      html("ul", {}, warningsOf(one).map((line) => html("li", {}, told(line)))))));
}
