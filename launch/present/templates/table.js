// A sortable table. A column has a `title` phrase and a `value(row)`; with `digits` or a `dimension` it is a number,
// and with `draw(value)` its cell holds what that makes.
const FIRST_ROWS = 100;
const naturally = new Intl.Collator(undefined, { numeric: true }).compare;

function tableCell(column, value) {
  if (column.digits === undefined) return html("td", { class: "text" }, column.draw ? column.draw(value) : value);
  const text = typeof value === "string" ? value : number(inUnits(value, column.dimension), column.digits, column.trim ? 0 : column.digits);
  return html("td", column.margin && value < -0.005 ? { class: "bad" } : {}, text);
}

function makeTable(host, sorted = null) {
  let descending = false, everything = false, printing = false, latest;
  const search = html("input", { type: "search", class: "controls", input: () => draw(...latest) });
  const [box, more] = [html("div", { class: "scroll" }), html("p", { class: "muted small" })];
  host.append(search, box, more);

  function ordered(columns, rows) {
    const column = columns.find(({ title }) => title === sorted);
    if (!column) return rows;
    const numeric = (row) => (Number.isFinite(column.value(row)) ? column.value(row) : Number.MAX_VALUE);
    const compare = column.digits === undefined ? (a, b) => naturally(column.value(a), column.value(b)) : (a, b) => numeric(a) - numeric(b);
    return [...rows].sort((a, b) => (descending ? compare(b, a) : compare(a, b)));
  }

  function heading(column) {
    const click = () => {
      [descending, sorted] = [sorted === column.title && !descending, column.title];
      draw(...latest);
    };
    const order = sorted === column.title ? (descending ? "descending" : "ascending") : "none";
    return html("th", { class: column.digits === undefined ? "text" : "", "aria-sort": order }, html("button", { click }, titled(column.title, column.dimension)));
  }

  // `footer` is some rows of values.
  function draw(stated, rows, footer) {
    const columns = stated.map((column) => ({ digits: data.units?.[column.dimension]?.digits, ...column }));
    latest = [columns, rows, footer];
    search.hidden = rows.length <= 30;
    search.placeholder = search.ariaLabel = say("Find an ID");
    const wanted = printing ? "" : search.value.toLowerCase();
    const found = ordered(columns, rows.filter((row) => String(columns[0].value(row)).toLowerCase().includes(wanted)));
    const shown = everything || printing ? found : found.slice(0, FIRST_ROWS);
    const line = (values) => html("tr", {}, columns.map((column, k) => tableCell(column, values[k])));
    box.replaceChildren(html("table", {},
      html("thead", {}, html("tr", {}, columns.map(heading))),
      html("tbody", {}, shown.map((row) => line(columns.map((column) => column.value(row))))),
      footer ? html("tfoot", {}, footer.map(line)) : []));
    const counts = { shown: number(shown.length), count: number(found.length) };
    const showAll = () => ((everything = true), draw(...latest));
    more.hidden = shown.length === found.length;
    more.replaceChildren(`${say("The first {shown} of {count} rows.", counts)} `, html("button", { class: "controls", click: showAll }, say("Show all {count} rows", counts)));
  }
  for (const event of ["beforeprint", "afterprint"]) addEventListener(event, () => ((printing = event === "beforeprint"), latest && draw(...latest)));
  return draw;
}
