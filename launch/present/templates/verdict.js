// Whether a design holds, and the warnings that come before all else on the page.
const warningsOf = ({ review }) => [...review.failures, ...review.cautions];

function verdictOf(design) {
  const { failures, hours } = design.review;
  if (!design.feasible) return ["✗", say("fails")];
  const [fails, notReplayed, holds] = data.sizedHours ? ["sized_fails", "sized_not_replayed", "sized_holds"] : ["period_fails", "not_replayed", "period_holds"];
  if (failures.length) return ["✗", say(hours ? fails : "steady_fails", { hours: number(hours, 2, 0) })];
  const unchecked = data.periodHours > data.sizedHours && !hours;
  const phrase = unchecked ? notReplayed : data.periodHours ? holds : "meets";
  const words = say(phrase, { hours: number(hours || data.periodHours, 2, 0), sized: number(data.sizedHours, 2, 0) });
  if (warningsOf(design).length) return ["!", `${words}; ${say("see_warnings")}`];
  return [unchecked ? "?" : "✓", words];
}

function showVerdict(design) {
  const [sign, words] = verdictOf(design);
  byId("verdict").textContent = `${sign} ${words}${design.inCatalogue ? "" : `; ${say("approximate")}`}`;
  byId("scope").textContent = data.scope[language];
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
