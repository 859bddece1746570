// The events and clusters, and their dots. An event is a row number in the columns of `events`.

const catalog = JSON.parse(byId("catalog-data").textContent);
const events = catalog.events;
const NO_PARENT = -1;
const EARTH_RADIUS_KM = 6371;

const DEPTH_UNIT = catalog.isSmall ? "m" : "km";
if (catalog.isSmall && events.depth) {
  events.depth = events.depth.map((km) => (km === null ? null : Math.round(1000 * km)));
}

const roleOf = (row) => catalog.roles.names[events.role[row]];
const isUsed = (row) => catalog.roles.used.includes(roleOf(row));
const placeOf = (row) => events.place?.[row] ?? "";
const magnitudeText = (row) => `M${events.magnitude[row].toFixed(1)}`;
const eventName = (row) => `${magnitudeText(row)} of ${dateText(events.ms[row])}`;
const clusterOf = (row) => clusters.get(events.cluster[row]) ?? null;
const radians = (angle) => (angle * Math.PI) / 180;

// Smallest first, so that large events are drawn on top.
const dotRows = Array.from({ length: catalog.nDots }, (_, row) => row);
const mainColors = new Map(catalog.main);

const clusters = new Map(
  catalog.clusters.id.map((id, k) => {
    const columns = Object.entries(catalog.clusters).map(([name, values]) => [name, values[k]]);
    const cluster = Object.fromEntries(columns);
    const { ms, magnitude } = events;
    const shock = cluster.mainshock;
    return [id, { ...cluster, ms: ms[shock], magnitude: magnitude[shock], rows: [] }];
  }),
);
for (const row of dotRows) clusters.get(events.cluster[row])?.rows.push(row);

// A main cluster keeps its star when its mainshock lies outside the period or the region.
const mainshockRows = [...mainColors.keys()].map((id) => clusters.get(id).mainshock);
const overviewRows = dotRows.filter((row) => isUsed(row) || mainshockRows.includes(row));

function distanceKm(first, second) {
  const [a, b] = [first, second].map((row) => radians(events.latitude[row]));
  const east = radians(events.longitude[first] - events.longitude[second]);
  const haversine =
    Math.sin((a - b) / 2) ** 2 + Math.cos(a) * Math.cos(b) * Math.sin(east / 2) ** 2;
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.min(Math.sqrt(haversine), 1));
}

/** Diameters in pixels that grow by one factor per unit of magnitude; finer the more dots there are. */
function magnitudeScale(rows) {
  const [lowest, highest] = extremes(rows.map((row) => events.magnitude[row]));
  const smallest = Math.min(Math.max(250 / Math.sqrt(rows.length), 2.2), 9);
  const span = Math.max(highest - lowest, 2.5);
  const size = (magnitude) => smallest * (20 / smallest) ** ((magnitude - lowest) / span);
  return { lowest, highest, size };
}

/** Groups of dots, bottom first, as `rows` and a `marker`: by cluster, with the main ones starred. */
function overviewLayers(rows) {
  const colors = [palette.SINGLE, palette.CLUSTERED, ...mainColors.values()];
  const groups = new Map(colors.map((color) => [color, []]));
  for (const row of rows) {
    const other = roleOf(row) === "single" ? palette.SINGLE : palette.CLUSTERED;
    groups.get(mainColors.get(events.cluster[row]) ?? other).push(row);
  }
  const stars = [...mainColors]
    .filter(([id, color]) => groups.get(color).includes(clusters.get(id).mainshock))
    .map(([id, color]) => starLayer(clusters.get(id).mainshock, color));
  const dots = [...groups].map(([color, members]) => ({ rows: members, marker: { color } }));
  return [...dots, ...stars.reverse()];
}

/** The same for one cluster, coloured by order: time itself would leave most in the first shade. */
function clusterLayers(rows, cluster) {
  const inTime = [...cluster.rows].sort((a, b) => events.ms[a] - events.ms[b]);
  const rank = new Map(inTime.map((row, k) => [row, k]));
  const used = rows.filter(isUsed);
  const ramp = { colorscale: palette.SEQUENTIAL, cmin: 0, cmax: inTime.length - 1, opacity: 0.85 };
  const rim = { color: palette.INK, width: used.length < 500 ? 0.5 : 0 };
  const ring = { color: palette.COAST, symbol: "circle-open", line: { width: 1 } };
  return [
    { rows: rows.filter((row) => !isUsed(row)), marker: ring },
    { rows: used, marker: { ...ramp, color: used.map((row) => rank.get(row)), line: rim } },
    ...(rows.includes(cluster.mainshock) ? [starLayer(cluster.mainshock, palette.VERMILION)] : []),
  ];
}

function starLayer(row, color) {
  const line = { color: "black", width: 1.5 };
  return { rows: [row], marker: { color, line, symbol: "star", size: 22, opacity: 1 } };
}

/** A ring and a name for the picked event, as parts of a plot's layout. */
function pickMarks({ event }, x, y) {
  if (event === null || y(event) === null) return { shapes: [], annotations: [] };
  const [xanchor, yanchor] = [x(event), y(event)];
  const ring = { type: "circle", xsizemode: "pixel", ysizemode: "pixel", xanchor, yanchor };
  const size = { x0: -13, x1: 13, y0: -13, y1: 13 };
  const name = { text: magnitudeText(event), showarrow: false, xanchor: "left", xshift: 16 };
  return {
    shapes: [
      { ...ring, ...size, line: { color: "white", width: 5 } },
      { ...ring, ...size, line: { color: "black", width: 2 } },
    ],
    annotations: [{ ...name, x: xanchor, y: yanchor, bgcolor: "white", bordercolor: "black" }],
  };
}

/** A scene's layers as plotly traces, given functions from a row to its x and its y. */
function dotTraces(scene, x, y, shrink = 1) {
  const sizeOf = (row) => Math.max(shrink * scene.scale.size(events.magnitude[row]), 2);
  return scene.layers
    .filter(({ rows }) => rows.length)
    .map(({ rows, marker }) => ({
      type: scene.traceType,
      mode: "markers",
      x: rows.map(x),
      y: rows.map(y),
      customdata: rows,
      hoverinfo: "skip",
      marker: { size: rows.map(sizeOf), opacity: 0.7, line: { width: 0 }, ...marker },
    }));
}
