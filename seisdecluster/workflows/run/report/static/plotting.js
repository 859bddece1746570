// What every plot shares, and the small charts.

const [basemap, charts, palette] = JSON.parse(byId("view-data").textContent);
const isTouchScreen = matchMedia("(pointer: coarse)").matches;

const AXIS = { gridcolor: "#ECECEC", linecolor: "#999", ticks: "outside", zeroline: false };

/** A layout in the page's style. On a touch screen a drag scrolls the page. */
function styled({ xaxis, yaxis, ...layout }) {
  return {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: palette.INK },
    dragmode: isTouchScreen ? false : "zoom",
    modebar: { bgcolor: "rgba(255,255,255,0.85)", color: "#777", activecolor: palette.BLUE },
    xaxis: { ...AXIS, ...xaxis },
    yaxis: { ...AXIS, ...yaxis },
    ...layout,
  };
}

// Naming the buttons leaves out any that lead to plotly's servers.
function plotConfig(buttons, options) {
  return {
    modeBarButtons: [[...buttons, "toImage"]],
    displaylogo: false,
    showTips: false,
    ...options,
  };
}

const LINKED_PLOT = plotConfig(["zoom2d", "pan2d"], {
  displayModeBar: !isTouchScreen,
  doubleClick: false,
});

function hasWebGl() {
  const context = document.createElement("canvas").getContext("webgl");
  const needed = ["ANGLE_instanced_arrays", "OES_element_index_uint"];
  const works = needed.every((name) => context?.getExtension(name));
  context?.getExtension("WEBGL_lose_context")?.loseContext();
  return works;
}

function drawChart(holder) {
  if (holder.data) return;
  const { data, layout } = charts[holder.dataset.chart];
  const look = {
    margin: { l: 60, r: 10, t: 26, b: 44 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    hovermode: "closest",
  };
  const config = plotConfig(["resetScale2d"], { responsive: true });
  Plotly.newPlot(holder, data, styled({ ...look, ...layout }), config);
}

/** Draw each chart as the reader nears it, and all of them for paper. */
function drawChartsWhenNeeded() {
  const holders = document.querySelectorAll("[data-chart]");
  const observer = new IntersectionObserver(
    (entries) => entries.forEach(({ target, isIntersecting }) => isIntersecting && drawChart(target)),
    { rootMargin: "300px" },
  );
  holders.forEach((holder) => observer.observe(holder));
  addEventListener("beforeprint", () => holders.forEach(drawChart));
}
