// A design's figures in one load case, unpacked when it is chosen. Margins are worked out here,
// because storing them for every design would make the page much larger.
const pipes = range(network.links.length).filter((link) => network.isPipe[link]);
const junctions = range(network.junctions);
const PACKED = { flow: "flow", demand: "flow", delivered: "flow", pressure: "pressure", velocity: "velocity", headloss: "gradient" };

const momentOfCase = (loadCase) => (data.sizedHours && !loadCase ? say("hour {hour}", { hour: 0 }) : say('load case "{name}"', data.cases[loadCase]));

// With a `frame`, they are those of a moment in the period, under the limits of the base case.
function figuresOf(design, loadCase, frame = null) {
  const [source, row] = frame === null ? [design, loadCase] : [design.frames, frame];
  const unpack = (name, count) => {
    const { size, digits } = data.units[PACKED[name]];
    return source[name].split(",").slice(row * count, (row + 1) * count).map((n) => (n / 10 ** digits) * size);
  };
  const [flow, velocity, headloss] = ["flow", "velocity", "headloss"].map((name) => unpack(name, network.links.length));
  const sizes = design.size.split(",").map((k) => design.sizes[k]);
  const pressure = unpack("pressure", network.nodes.length);
  const demand = () => unpack("demand", network.nodes.length);
  const limits = frame === null ? data.cases[loadCase] : { ...data.cases[0], demand: demand() };
  const diameter = sizes.map(([bore]) => bore);
  const spare = (limit, value, sign) => (limit === null ? Infinity : sign * (value - limit));
  const change = (link) => data.changes[design.change[link]];

  return {
    delivered: source.delivered && unpack("delivered", network.nodes.length),
    size: sizes.map(([, , name]) => name),
    moment: frame === null ? momentOfCase(loadCase) : say("hour {hour}", { hour: number(source.hours[frame], 2, 0) }),
    product: design.product?.split(",").map((k) => design.products[k]),
    diameter, pressure, flow, velocity, headloss, change, limits,
    lowMargin: (node) => spare(limits.min_pressure[node], pressure[node], 1),
    highMargin: (node) => spare(limits.max_pressure[node], pressure[node], -1),
    velocityMargin: (link) =>
      diameter[link] ? Math.min(spare(limits.max_velocity[link], velocity[link], -1), spare(limits.min_velocity[link], velocity[link], 1)) : Infinity,
    headlossMargin: (link) =>
      diameter[link] && sizes[link][1] < (limits.headlossBelow ?? Infinity) ? spare(limits.max_headloss[link], headloss[link], -1) : Infinity,
  };
}
