// The timeline. A period is [first, last] in milliseconds since 1970.

const timelineHolder = byId("timeline");
const TIMELINE_MARGIN = { l: 56, r: 12, t: 26, b: 40 };
const TIMELINE_DOTS = 0.7; // Their size, over that of the map's.
const QUANTITIES = {
  magnitude: "magnitude",
  latitude: "latitude (°N)",
  longitude: "longitude (°E)",
  depth: `depth (${DEPTH_UNIT})`,
};
const EARLIEST = parseTime("-9999");
const LATEST = parseTime("9999-12-31");

const quantities = Object.keys(QUANTITIES).filter((name) => name in events);
for (const name of quantities) byId("quantity").add(new Option(name));

// plotly would read milliseconds in the reader's own time zone, so it is given text.
const timeTexts = new Array(catalog.nDots);
const timeOf = (row) => (timeTexts[row] ??= timeText(events.ms[row]));

function homePeriod(rows) {
  const [first, last] = extremes(rows.map((row) => events.ms[row]));
  const pad = Math.max(0.02 * (last - first), last > first ? 1000 : MS_PER_DAY / 2);
  return [Math.max(first - pad, EARLIEST), Math.min(last + pad, LATEST)];
}

const heightOf = ({ quantity, longitude }) =>
  quantity === "longitude" ? longitude : (row) => events[quantity][row];

function drawTimeline(scene) {
  const [{ quantity }, height] = [scene, heightOf(scene)];
  const layout = styled({
    width: timelineHolder.clientWidth,
    height: timelineHolder.clientHeight,
    margin: TIMELINE_MARGIN,
    showlegend: false,
    hovermode: false,
    ...pickMarks(scene, timeOf, height),
    xaxis: { type: "date", range: scene.period.map(timeText), showline: true },
    yaxis: {
      title: { text: QUANTITIES[quantity] },
      autorange: quantity === "depth" ? "reversed" : true,
      fixedrange: true,
      nticks: 7,
    },
  });
  layout.dragmode = timelineHolder.layout?.dragmode ?? layout.dragmode;
  // With no trace at all, plotly would forget that the axis is one of dates.
  const traces = [{ x: [], y: [] }, ...dotTraces(scene, timeOf, height, TIMELINE_DOTS)];
  return Plotly.react(timelineHolder, traces, layout, LINKED_PLOT);
}

/** The function from an event to its place on the timeline, in pixels. */
function timelinePixels(scene) {
  const { l, r, t, b } = TIMELINE_MARGIN;
  const [width, tall] = [timelineHolder.clientWidth - l - r, timelineHolder.clientHeight - t - b];
  const [[first, last], [bottom, top]] = [scene.period, timelineHolder.layout.yaxis.range];
  const height = heightOf(scene);
  return (row) => [
    l + (width * (events.ms[row] - first)) / (last - first),
    t + (tall * (top - (height(row) ?? NaN))) / (top - bottom),
  ];
}

/** A period that plotly can draw: within its years, and a second or longer. */
function drawable([first, last]) {
  const start = Math.min(Math.max(Math.round(first), EARLIEST), LATEST - 1000);
  return [start, Math.min(Math.max(Math.round(last), start + 1000), LATEST)];
}

/** The period to which the user has just moved the timeline. */
const periodOnTimeline = () => timelineHolder.layout.xaxis.range.map(parseTime);
