// Links the map, the timeline and the table: all three are drawn from one state.

// SVG stays quick up to about here. More dots need WebGL, or else only the largest are drawn.
const MOST_SVG_DOTS = 4000;
let usesWebGl = catalog.nDots > MOST_SVG_DOTS && hasWebGl();

/** All used events, or one cluster. */
function viewOf(cluster) {
  const rows = cluster?.rows ?? overviewRows;
  const middle = (basemap.frame[0] + basemap.frame[1]) / 2;
  const centre = cluster ? nearMeridian(events.longitude[cluster.mainshock], middle) : middle;
  const longitude = (row) => nearMeridian(events.longitude[row], centre);
  const frame = cluster
    ? [...extremes(rows.map(longitude)), ...extremes(rows.map((row) => events.latitude[row]))]
    : basemap.frame;
  return { rows, longitude, frame, scale: magnitudeScale(rows) };
}

const overview = viewOf(null);
// See `readAddress`. Its `box` and `period` are null until the reader zooms.
let state = readAddress();
let overviewZoom = { box: null, period: null }; // Kept while a cluster is shown.
let scene = null;

/** What a state shows: its `chosen` events, those `inView`, and the `rows` of them to draw. */
function compose(state) {
  const { cluster, show } = state;
  const view = cluster ? viewOf(cluster) : overview;
  const box = state.box ? fitted(state.box) : homeBox(view.frame);
  const period = state.period ?? homePeriod(view.rows);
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
  const layers = cluster ? clusterLayers(rows, cluster) : overviewLayers(rows);
  const traceType = usesWebGl ? "scattergl" : "scatter";
  return { ...state, ...view, box, period, chosen, inView, rows, layers, traceType };
}

function statusText({ cluster, event, show, chosen, inView, rows }) {
  const [total, seen] = [chosen, inView].map((some) => some.filter(isUsed).length);
  let text = counted(total, show === "all" ? "event" : `${show} event`);
  if (cluster) {
    const isThinned = cluster.rows.filter(isUsed).length < cluster.size;
    const lead = [null, cluster.mainshock].includes(event) ? "The" : `The ${eventName(event)}, in the`;
    text = `${lead} cluster of the ${eventName(cluster.mainshock)}: ${text}`;
    if (isThinned) text += ` held here, of ${grouped(cluster.size)}`;
  }
  if (seen < total) text += `, ${grouped(seen)} in view`;
  if (rows.length < inView.length) {
    text += `. Without WebGL only the ${grouped(rows.length)} largest are drawn; zoom in for more`;
  }
  return text;
}

const shellWord = (text) =>
  /^[\w.:/-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;

/** The event to which each button under the map leads; undefined where there is none. */
function stepsFrom({ event, cluster, inView }) {
  const isPicked = event !== null;
  const order = (a, b) => events.ms[a] - events.ms[b] || a - b;
  const inTime = [...inView].sort(order);
  const parent = isPicked ? events.parent[event] : NO_PARENT;
  return {
    largest: inView.at(-1),
    smaller: inView.findLast((row) => !isPicked || row < event),
    earlier: inTime.findLast((row) => !isPicked || order(row, event) < 0),
    later: inTime.find((row) => !isPicked || order(row, event) > 0),
    parent: parent !== NO_PARENT && parent < catalog.nDots ? parent : undefined,
    cluster: isPicked && !cluster && clusterOf(event) ? event : undefined,
  };
}

function drawControls() {
  const { cluster, event } = scene;
  const hadFocus = document.activeElement;
  byId("status").textContent = statusText(scene);
  byId("show").querySelector(`[value=${state.show}]`).checked = true;
  byId("quantity").value = state.quantity;
  if (byId("search").value !== state.find) byId("search").value = state.find;
  byId("reset-zoom").hidden = !state.box && !state.period;
  byId("overview-keys").hidden = Boolean(cluster);
  for (const id of ["show-all", "cluster-keys", "picked"]) byId(id).hidden = !cluster;
  byId("event").replaceChildren(...(event === null ? [] : describeEvent(event)));
  scene.steps = stepsFrom(scene);
  for (const button of byId("steps").children) {
    button.ariaDisabled = scene.steps[button.dataset.step] === undefined;
  }
  if (cluster) {
    const id = events.id[event !== null && clusterOf(event) === cluster ? event : cluster.mainshock];
    const words = ["seisdecluster sequence .", ...(id[0] === "-" ? ["--"] : []), shellWord(id)];
    byId("sequence-command").textContent = words.join(" ");
    byId("context-key").hidden = cluster.rows.every(isUsed);
  }
  if (hadFocus.closest("[hidden]")) mapHolder.focus({ preventScroll: true });
}

/** The table follows the overview, and stays put while a cluster is shown. */
function drawClusters(before) {
  const wasInView = table.inView;
  if (!state.cluster) overviewZoom = { box: state.box, period: state.period };
  const isZoomed = overviewZoom.box || overviewZoom.period;
  if (!isZoomed) table.inView = [...clusters.values()];
  else if (!state.cluster) table.inView = [...new Set(scene.inView.map(clusterOf))].filter(Boolean);
  const isSearched = state.find !== before?.find;
  if (isSearched) table.found = findEvents(state.find);
  const isSame = (cluster, k) => cluster === wasInView[k];
  const hasMoved = table.inView.length !== wasInView.length || !table.inView.every(isSame);
  if (isSearched || hasMoved) listClusters();
  if (state.cluster !== before?.cluster) markCluster(state.cluster);
}

async function draw() {
  const before = scene;
  hideEvent();
  scene = compose(state);
  drawControls();
  drawClusters(before);
  await Promise.all([drawMap(scene), drawTimeline(scene)]);
}

/** Change the state. Unless it `isStep`, as each of many key presses is not, Back passes over it. */
function go(change, isStep = true) {
  state = { ...state, ...change };
  writeAddress(state, isStep);
  return draw();
}

/** The change that shows a cluster whole, or all clusters as they were left. */
const opening = (cluster) => ({ cluster, ...(cluster ? { box: null, period: null } : overviewZoom) });

/** Pick an event, and undo whatever would hide it. */
function pickEvent(event, change = {}, isStep = true) {
  const next = { ...state, ...change, event };
  const hides = () => !compose(next).inView.includes(event);
  if (!compose(next).chosen.includes(event)) next.show = "all";
  if (hides()) Object.assign(next, { box: null, period: null });
  if (hides()) next.cluster = clusterOf(event);
  if (hides()) {
    // A lone event may lie outside the first view of the map.
    const [x, y] = [overview.longitude(event), events.latitude[event]];
    next.box = homeBox([x, x, y, y]);
  }
  return go(next, isStep);
}

/** Pick an event, and show its cluster whole. */
const openEvent = (event) => pickEvent(event, { ...opening(clusterOf(event)), show: "all" });
