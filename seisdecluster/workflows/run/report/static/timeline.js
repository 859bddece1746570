// The timeline. A period is [first, last] in milliseconds since 1970.

const timelineHolder = byId("timeline");
const QUANTITIES = {
  magnitude: "magnitude",
  latitude: "latitude (°N)",
  longitude: "longitude (°E)",
  depth: `depth (${DEPTH_UNIT})`,
};
const EARLIEST = parseTime("-9999");
const LATEST = parseTime("9999-12-31");

for (const name of Object.keys(QUANTITIES).filter((name) => name in events)) {
  byId("quantity").add(new Option(name));
}

// plotly would read milliseconds in the reader's own time zone, so it is given text.
const timeTexts = new Array(catalog.nDots);
const timeOf = (row) => (timeTexts[row] ??= timeText(events.ms[row]));

function homePeriod(rows) {
  const [first, last] = extremes(rows.map((row) => events.ms[row]));
  const pad = Math.max(0.02 * (last - first), last > first ? 1000 : MS_PER_DAY / 2);
  return [Math.max(first - pad, EARLIEST), Math.min(last + pad, LATEST)];
}

function drawTimeline(scene) {
  const quantity = byId("quantity").value;
  const height = quantity === "longitude" ? scene.longitude : (row) => events[quantity][row];
  const layout = styled({
    width: timelineHolder.clientWidth,
    height: timelineHolder.clientHeight,
    margin: { l: 56, r: 12, t: 26, b: 40 },
    showlegend: false,
    hovermode: "closest",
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
  const traces = [{ x: [], y: [] }, ...dotTraces(scene, timeOf, height, 0.7)];
  return Plotly.react(timelineHolder, traces, layout, LINKED_PLOT);
}

/** The period to which the user has just moved the timeline. */
const periodOnTimeline = () => timelineHolder.layout.xaxis.range.map(parseTime);
