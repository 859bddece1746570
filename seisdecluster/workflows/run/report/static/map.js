// The map: longitude against latitude, stretched so that shapes are true in the middle of the view.
// A box is [west, east, south, north], and its longitudes run on across 180 degrees.

const MAP_MARGIN = { l: 26, r: 2, t: 2, b: 24 };
const LEAST_PAD_DEGREES = catalog.isSmall ? 0.00002 : 0.002;
const TALLEST_STRETCHED_DEGREES = 90;

const mapHolder = byId("map");
const mapSize = () => [
  mapHolder.clientWidth - MAP_MARGIN.l - MAP_MARGIN.r,
  mapHolder.clientHeight - MAP_MARGIN.t - MAP_MARGIN.b,
];

/** The length of a degree of longitude over one of latitude, as the map of a box draws them. */
function squeeze([, , south, north]) {
  if (north - south > TALLEST_STRETCHED_DEGREES) return 1;
  return Math.max(Math.cos(radians((south + north) / 2)), 0.05);
}

/** The least box of the map's shape that holds another, widened by a factor. */
function fitted(box, factor = 1) {
  const [west, east, south, north] = box;
  const [width, height] = mapSize();
  const across = (east - west) * squeeze(box);
  const perPixel = factor * Math.max(across / width, (north - south) / height, 1e-8);
  const [x, dx] = [(west + east) / 2, (perPixel * width) / squeeze(box) / 2];
  const [y, dy] = [(south + north) / 2, (perPixel * height) / 2];
  return [x - dx, x + dx, y - dy, y + dy];
}

/** The first view of a box. One place has no scale of its own, so it gets its surroundings. */
function homeBox([west, east, south, north]) {
  const pad = east > west || north > south ? LEAST_PAD_DEGREES : 0.5;
  const box = [west - pad, east + pad, south - pad, north + pad];
  return fitted(box, east - west > 180 ? 1.02 : 1.12);
}

function ticksBetween(low, high, pixels, pixelsEach) {
  const least = (2.2 * (high - low) * pixelsEach) / pixels;
  const step = least > 30 ? [180, 90, 60, 30].find((size) => size <= least) : roundStep(least);
  // They reach a view further each way, for panning.
  const first = Math.floor((2 * low - high) / step);
  const count = Math.ceil((3 * (high - low)) / step) + 2;
  const values = Array.from({ length: count }, (_, k) => (first + k) * step);
  return { values, decimals: Math.max(Math.ceil(-Math.log10(step) - 1e-9), 0) };
}

const outline = (points, color, width) => ({
  ...points,
  mode: "lines",
  line: { color, width },
  hoverinfo: "skip",
});
const area = (points, fillcolor) => ({
  ...points,
  mode: "none",
  fill: "toself",
  fillcolor,
  hoverinfo: "skip",
});

function groundTraces() {
  const [west, east, south, north] = basemap.window;
  return [
    area({ x: [west, east, east, west], y: [south, south, north, north] }, palette.SEA),
    area(basemap.land, palette.LAND),
    area(basemap.lakes, palette.SEA),
    outline(basemap.borders, palette.BORDER, 0.7),
    outline(basemap.coast, palette.COAST, 0.7),
    ...basemap.overlays.flatMap(({ lines, points, color }) => [
      outline(lines, color, 1),
      { ...points, mode: "markers", marker: { color, symbol: "triangle-up" }, hoverinfo: "skip" },
    ]),
  ].filter((trace) => trace.x.length);
}

function linkTrace(scene) {
  const children = scene.cluster ? scene.rows.filter((row) => events.parent[row] >= 0) : [];
  const ends = (along) => children.flatMap((row) => [along(events.parent[row]), along(row), null]);
  const points = { x: ends(scene.longitude), y: ends((row) => events.latitude[row]) };
  const strength = Math.min(Math.max(4 / Math.sqrt(children.length), 0.06), 0.5);
  return { ...outline(points, `rgba(70,70,70,${strength})`, 1), type: scene.traceType };
}

function drawMap(scene) {
  const [west, east, south, north] = scene.box;
  const [width, height] = mapSize();
  const room = north - south < 0.02 ? 100 : 75; // Labels are longer with more decimals.
  const meridians = ticksBetween(west, east, width, room);
  const parallels = ticksBetween(south, north, height, room);
  parallels.values = parallels.values.filter((value) => Math.abs(value) <= 90);
  const axis = ({ values, decimals }, sides) => ({
    tickvals: values,
    ticktext: values.map((value) => degrees(nearMeridian(value, 0), sides, decimals)),
    showgrid: false,
    showline: true,
    mirror: true,
  });
  const scaleratio = (height / (north - south)) * ((east - west) / width);
  const layout = styled({
    width: mapHolder.clientWidth,
    height: mapHolder.clientHeight,
    margin: MAP_MARGIN,
    showlegend: false,
    hovermode: false,
    ...pickMarks(scene, scene.longitude, (row) => events.latitude[row]),
    xaxis: { ...axis(meridians, "EW"), range: [west, east] },
    yaxis: {
      ...axis(parallels, "NS"),
      range: [south, north],
      tickangle: -90,
      scaleanchor: "x",
      scaleratio,
    },
  });
  layout.dragmode = mapHolder.layout?.dragmode ?? layout.dragmode;
  const dots = dotTraces(scene, scene.longitude, (row) => events.latitude[row]);
  drawScaleBar(scene.box);
  drawMagnitudeKeys(scene.scale);
  const traces = [...groundTraces(), linkTrace(scene), ...dots];
  return Plotly.react(mapHolder, traces, layout, LINKED_PLOT);
}

/** The box to which the user has just moved the map. */
function boxOnMap() {
  const { xaxis, yaxis } = mapHolder.layout;
  return [...xaxis.range, ...yaxis.range];
}

/** The function from an event to its place on the map, in pixels. */
function mapPixels(scene) {
  const [west, east, south, north] = scene.box;
  const [width, height] = mapSize();
  return (row) => [
    MAP_MARGIN.l + (width * (scene.longitude(row) - west)) / (east - west),
    MAP_MARGIN.t + (height * (north - events.latitude[row])) / (north - south),
  ];
}

function drawScaleBar(box) {
  const [west, east, south, north] = box;
  const across = radians(east - west) * squeeze(box) * EARTH_RADIUS_KM;
  const km = roundStep(across / 4);
  const latitude = squeeze(box) === 1 ? 0 : (south + north) / 2;
  const varies = north - south > 20 * Math.cos(radians(latitude));
  const where = varies ? ` at ${degrees(latitude, "NS", 0)}` : "";
  byId("scale-bar").textContent = kilometres(km) + where;
  byId("scale-bar").style.width = `${(mapSize()[0] * km) / across}px`;
}

function drawMagnitudeKeys({ lowest, highest, size }) {
  const step = highest - lowest > 2 ? 1 : 0.5;
  const shown = [];
  for (let m = Math.ceil(lowest / step) * step; m <= highest; m += step) shown.push(m);
  const keys = (shown.length ? shown : [lowest]).map((magnitude) => {
    const dot = element("i");
    dot.className = "dot";
    dot.style.width = dot.style.height = `${size(magnitude)}px`;
    return element("span", dot, `${magnitude}`);
  });
  byId("magnitude-keys").replaceChildren("Magnitude", ...keys);
}
