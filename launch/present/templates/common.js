// What every page needs: its data, its two languages, and elements built without parsing markup.
const data = JSON.parse(document.getElementById("data").textContent);
const network = data.network;
const byId = (id) => document.getElementById(id);
const range = (count) => Array.from({ length: count }, (_, k) => k);
const least = (items, value) => items.reduce((a, b) => (value(b) < value(a) ? b : a));
const extent = (values) => values.reduce(([a, b], x) => [Math.min(a, x), Math.max(b, x)], [Infinity, -Infinity]);

// Okabe and Ito's colours, which colour-blind readers can tell apart.
const PALETTE = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999"];
let language = data.language;

const lookUp = (entries, text) => Object.getOwnPropertyDescriptor(entries ?? {}, text)?.value ?? text;

// The page's own words are English entries of the gettext catalogue. `phrase` marks one for `say` to take later.
const phrase = (text) => text;
const say = (text, values = {}) => lookUp(data.phrases[language], text).replace(/\{(\w+)\}/g, (field, name) => values[name] ?? field);

// A message of the run, such as a warning.
const told = (text) => lookUp(data.translations[language], text);

const formats = new Map();
function format(value, options) {
  const key = language + JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat(language === "pt" ? "pt-BR" : "en", options));
  return formats.get(key).format(value);
}

function number(value, digits = 0, leastDigits = digits) {
  if (value === null || !Number.isFinite(value)) return "–";
  const shown = Math.abs(value) < 0.5 / 10 ** digits ? 0 : value;
  return format(shown, { minimumFractionDigits: leastDigits, maximumFractionDigits: digits });
}

// Figures come in base units, such as m and L/s, and are shown in the reader's.
const inUnits = (value, dimension) => (typeof value === "number" && dimension ? Number((value / data.units[dimension].size).toPrecision(15)) : value);
const symbol = (dimension) => told(data.units[dimension].symbol);
const figureOf = (value, dimension) => number(inUnits(value, dimension), data.units[dimension].digits, dimension === "diameter" ? 0 : undefined);
const measure = (value, dimension) => `${figureOf(value, dimension)} ${symbol(dimension)}`;
const titled = (title, dimension) => (dimension ? `${say(title)} (${symbol(dimension)})` : say(title));

const percent = (share) => `${number(100 * share, 1)}%`;

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  for (const child of children.flat()) node.append(child);
  return node;
}
const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const SHAPES = {
  circle: "M-5,0a5,5 0 1,0 10,0a5,5 0 1,0 -10,0",
  square: "M-5,-5h10v10h-10z",
  diamond: "M0,-7L7,0L0,7L-7,0z",
  triangle: "M0,-7L7,5H-7z",
  cross: "M-6,-3L-3,-6L0,-3L3,-6L6,-3L3,0L6,3L3,6L0,3L-3,6L-6,3L-3,0z",
};
const swatch = (attributes) => svg("svg", { width: 18, height: 16, viewBox: "-9 -8 18 16" }, svg("path", attributes));
const key = (attributes, text) => html("span", {}, swatch(attributes), text);

function startPage(draw) {
  const redraw = () => {
    document.documentElement.lang = language;
    for (const node of document.querySelectorAll("[data-say]")) node.textContent = say(node.dataset.say);
    for (const node of document.querySelectorAll("[data-label]")) node.title = node.ariaLabel = say(node.dataset.label);
    for (const button of document.querySelectorAll("[data-language]")) {
      button.ariaPressed = button.dataset.language === language;
      button.onclick = () => ((language = button.dataset.language), redraw());
    }
    byId("map-hint").replaceChildren(
      html("span", { class: "controls" }, say("Scroll or use the buttons to zoom; drag to move.")),
      network.schematic ? ` ${say("The file has no coordinates, so this layout is schematic.")}` : "",
    );
    draw();
  };
  let width = innerWidth;
  addEventListener("resize", () => width !== innerWidth && ((width = innerWidth), redraw()));
  redraw();
}
