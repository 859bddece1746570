// Links the map, the timeline and the table.

// SVG stays quick up to about here. More dots need WebGL, or else only the largest are drawn.
const MOST_SVG_DOTS = 4000;
let usesWebGl = catalog.nDots > MOST_SVG_DOTS && hasWebGl();

/** All used events, or one cluster. `box` and `period` are null until the user zooms. */
function viewOf(cluster) {
  const rows = cluster?.rows ?? overviewRows;
  const middle = (basemap.frame[0] + basemap.frame[1]) / 2;
  const centre = cluster ? nearMeridian(events.longitude[cluster.mainshock], middle) : middle;
  const longitude = (row) => nearMeridian(events.longitude[row], centre);
  const frame = cluster
    ? [...extremes(rows.map(longitude)), ...extremes(rows.map((row) => events.latitude[row]))]
    : basemap.frame;
  return { cluster, rows, longitude, frame, scale: magnitudeScale(rows), box: null, period: null };
}

const overview = viewOf(null);
let view = overview;
let scene = null;

/** What a view shows now: its `chosen` events, those `inView`, and the `rows` of them to draw. */
function compose() {
  const box = view.box ? fitted(view.box) : homeBox(view.frame);
  const period = view.period ?? homePeriod(view.rows);
  const show = document.querySelector("#show :checked").value;
  const isChosen = (row) => isUsed(row) && events.kept[row] === +(show === "kept");
  const chosen = show === "all" ? view.rows : view.rows.filter(isChosen);
  const between = (value, low, high) => low <= value && value <= high;
  const inView = chosen.filter(
    (row) =>
      between(view.longitude(row), box[0], box[1]) &&
      between(events.latitude[row], box[2], box[3]) &&
      between(events.ms[row], period[0], period[1]),
  );
  const rows = usesWebGl ? inView : inView.slice(-MOST_SVG_DOTS);
  const layers = view.cluster ? clusterLayers(rows, view.cluster) : overviewLayers(rows);
  const traceType = usesWebGl ? "scattergl" : "scatter";
  return { ...view, box, period, show, chosen, inView, rows, layers, traceType };
}

function statusText({ cluster, show, chosen, inView, rows }) {
  const [total, seen] = [chosen, inView].map((some) => some.filter(isUsed).length);
  let text = counted(total, show === "all" ? "event" : `${show} event`);
  if (cluster) {
    const isThinned = cluster.rows.filter(isUsed).length < cluster.size;
    const name = `${magnitudeText(cluster.mainshock)} of ${dateText(cluster.ms)}`;
    text = `The ${name}: ${text}${isThinned ? ` held here, of ${grouped(cluster.size)}` : ""}`;
  }
  if (seen < total) text += `, ${grouped(seen)} in view`;
  if (rows.length < inView.length) {
    text += `. Without WebGL only the ${grouped(rows.length)} largest are drawn; zoom in for more`;
  }
  return text;
}

const shellWord = (text) =>
  /^[\w.:/-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;

async function draw() {
  hideEvent();
  scene = compose();
  const { cluster } = scene;
  byId("status").textContent = statusText(scene);
  byId("reset-zoom").hidden = !view.box && !view.period;
  byId("overview-keys").hidden = Boolean(cluster);
  for (const id of ["show-all", "cluster-keys", "picked"]) byId(id).hidden = !cluster;
  if (cluster) {
    const id = events.id[cluster.mainshock];
    const words = ["seisdecluster sequence .", ...(id[0] === "-" ? ["--"] : []), shellWord(id)];
    byId("picked").querySelector("code").textContent = words.join(" ");
    byId("context-key").hidden = cluster.rows.every(isUsed);
  }
  await Promise.all([drawMap(scene), drawTimeline(scene)]);
}

/** Zoom the present view. The table follows the overview, and stays put while a cluster is shown. */
function zoom(change) {
  Object.assign(view, change);
  const drawn = draw();
  if (view === overview) {
    const isZoomed = view.box || view.period;
    const ids = new Set(
      isZoomed ? scene.inView.map((row) => events.cluster[row]) : clusters.keys(),
    );
    table.inView = [...clusters.values()].filter((cluster) => ids.has(cluster.id));
    listClusters();
  }
  return drawn;
}

function pick(cluster) {
  view = cluster ? viewOf(cluster) : overview;
  markCluster(cluster);
  draw();
}

function listenTo(plot, readZoom) {
  const rowOf = ({ points: [{ customdata: row }] }) =>
    plot === mapHolder ? topmostAt(scene, row) : row;
  plot.on("plotly_hover", (hover) => showEvent(scene, rowOf(hover), hover.event));
  plot.on("plotly_unhover", hideEvent);
  plot.on("plotly_click", (click) => {
    const cluster = clusters.get(events.cluster[rowOf(click)]);
    // A tap is the only way to point on a touch screen, so there it must not leave the view.
    if (isTouchScreen) showEvent(scene, rowOf(click), click.event);
    else if (cluster && cluster !== view.cluster) pick(cluster);
  });
  plot.on("plotly_relayout", (change) => {
    if (Object.keys(change).some((key) => key.includes("range"))) zoom(readZoom());
  });
  plot.on("plotly_doubleclick", () => zoom({ box: null, period: null }));
  plot.on("plotly_webglcontextlost", () => {
    usesWebGl = false;
    draw();
  });
}

function listenToPage() {
  document.addEventListener("click", ({ target }) => {
    const cluster = clusters.get(+target.closest("[data-cluster]")?.dataset.cluster);
    if (!cluster) return;
    const isPickedRow = cluster === view.cluster && target.closest("#clusters");
    pick(isPickedRow ? null : cluster);
    const { top, bottom } = mapHolder.getBoundingClientRect();
    if (top < 0 || bottom > innerHeight) document.querySelector(".toolbar").scrollIntoView();
  });
  document.addEventListener("keydown", ({ key }) => key === "Escape" && view.cluster && pick(null));
  document.addEventListener("scroll", hideEvent);
  byId("show-all").addEventListener("click", () => pick(null));
  byId("reset-zoom").addEventListener("click", () => zoom({ box: null, period: null }));
  byId("show").addEventListener("change", () => zoom({}));
  byId("quantity").addEventListener("change", () => drawTimeline(scene));
  const isResized = (plot) => plot.layout.width !== plot.clientWidth;
  const observer = new ResizeObserver(() => [mapHolder, timelineHolder].some(isResized) && draw());
  observer.observe(document.querySelector(".panels"));
}

async function start() {
  await zoom({});
  listenTo(mapHolder, () => ({ box: boxOnMap() }));
  listenTo(timelineHolder, () => ({ period: periodOnTimeline() }));
  listenToPage();
  await drawCharts();
  document.body.dataset.ready = "";
}

setTimeout(start); // The words are shown first.
