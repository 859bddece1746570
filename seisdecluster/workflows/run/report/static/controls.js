// What the mouse, a finger and the keyboard do in the explorer.

const RESET = { box: null, period: null };
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
const ZOOM_KEYS = { "+": 0.5, "=": 0.5, "-": 2 };
const WIDEST_DEGREES = 720;

/** A range scaled about a value, or else about its middle, and moved by quarters of itself. */
function moved([low, high], factor, quarters, about) {
  const middle = (about ?? (low + high) / 2) + (quarters * (high - low)) / 4;
  return [middle - (factor * (high - low)) / 2, middle + (factor * (high - low)) / 2];
}

/** Move a plot, or zoom it about the picked event. A run of such moves is one step back. */
function move(plot, factor, [right, up] = [0, 0]) {
  const row = factor !== 1 && scene.inView.includes(state.event) ? state.event : null;
  const about = (valueOf) => (row === null ? null : valueOf(row));
  if (plot === timelineHolder) {
    const period = moved(scene.period, factor, right, about((k) => events.ms[k]));
    return go({ period: drawable(period) }, !state.period);
  }
  const box = [
    ...moved(scene.box.slice(0, 2), factor, right, about(scene.longitude)),
    ...moved(scene.box.slice(2), factor, up, about((k) => events.latitude[k])),
  ];
  if (factor <= 1 || box[1] - box[0] < WIDEST_DEGREES) go({ box }, !state.box);
}

function listenTo(plot, readZoom) {
  plot.addEventListener("pointermove", (pointer) => {
    const isFree = pointer.pointerType !== "touch" && !pointer.buttons;
    const row = isFree ? eventAt(scene, plot, pointer) : null;
    if (row === null) hideEvent();
    else showEvent(scene, row, pointer);
  });
  plot.addEventListener("pointerleave", hideEvent);
  onPress(plot, (pointer) => {
    const row = eventAt(scene, plot, pointer);
    if (row === null) return;
    // A tap is the only way to point on a touch screen, so there it must not leave the view.
    const isTap = pointer.pointerType === "touch";
    pickEvent(row, isTap || state.cluster || !clusterOf(row) ? {} : opening(clusterOf(row)));
    if (isTap) byId("event").scrollIntoView({ block: "nearest" });
  });
  plot.addEventListener("keydown", (press) => {
    const { key, altKey, ctrlKey, metaKey } = press;
    if (altKey || ctrlKey || metaKey) return; // Those are the browser's Back and zoom.
    if (key in ARROWS) move(plot, 1, ARROWS[key]);
    else if (key in ZOOM_KEYS) move(plot, ZOOM_KEYS[key]);
    else if (key === "0") go(RESET);
    else return;
    press.preventDefault();
  });
  plot.on("plotly_relayout", (change) => {
    if (Object.keys(change).some((key) => key.includes("range"))) go(readZoom());
  });
  plot.on("plotly_doubleclick", () => go(RESET));
  plot.on("plotly_webglcontextlost", () => {
    usesWebGl = false;
    draw();
  });
}

function bringMapIntoView() {
  const { top, bottom } = mapHolder.getBoundingClientRect();
  const isWhole = top >= document.querySelector("nav").offsetHeight && bottom <= innerHeight;
  if (!isWhole) byId("explorer-tools").scrollIntoView();
}

const showAll = () => go({ ...opening(null), event: null });

// What a click does, by the data attribute of its element.
const ACTIONS = {
  event(row) {
    openEvent(+row);
    bringMapIntoView();
    mapHolder.focus({ preventScroll: true });
  },
  cluster(id, target) {
    const cluster = clusters.get(+id);
    const found = table.found?.findLast((row) => clusterOf(row) === cluster);
    if (cluster === state.cluster) showAll();
    else if (found !== undefined && target.closest("#clusters")) openEvent(found);
    else go({ ...opening(cluster), event: null });
    bringMapIntoView();
  },
  step(name) {
    const row = scene.steps[name];
    if (row === undefined) return;
    if (name === "cluster") openEvent(row);
    else pickEvent(row, {}, state.event === null);
  },
  zoom: (plot, target) => move(byId(plot), +target.dataset.factor),
  async copy(id, button) {
    getSelection().selectAllChildren(byId(id));
    const label = (button.dataset.label ??= button.textContent);
    try {
      await navigator.clipboard.writeText(byId(id).textContent);
      button.textContent = "Copied";
    } catch {
      button.textContent = "Selected: copy it now";
    }
    button.addEventListener("blur", () => (button.textContent = label), { once: true });
  },
};

function listenToPage() {
  document.addEventListener("click", ({ target }) => {
    for (const [name, act] of Object.entries(ACTIONS)) {
      const owner = target.closest(`[data-${name}]`);
      // Dragging over an id to copy it is no pick.
      const isSelecting = !target.closest("button") && !getSelection().isCollapsed;
      if (owner && !(isSelecting && owner.contains(getSelection().anchorNode))) {
        return act(owner.dataset[name], owner);
      }
    }
  });
  document.addEventListener("keydown", ({ key }) => {
    if (key === "Escape" && (state.cluster || state.event !== null)) showAll();
  });
  document.addEventListener("scroll", hideEvent);
  byId("show-all").addEventListener("click", showAll);
  byId("reset-zoom").addEventListener("click", () => go(RESET));
  byId("show").addEventListener("change", ({ target }) => go({ show: target.value }));
  byId("quantity").addEventListener("change", ({ target }) => go({ quantity: target.value }));
  byId("search").addEventListener("input", ({ target }) => {
    // The plots do not change, and drawing them at each letter would be slow.
    writeAddress(Object.assign(state, { find: target.value }), false);
    drawClusters(scene);
    scene.find = state.find;
  });
  byId("search").addEventListener("keydown", ({ key }) => {
    if (key !== "Enter" || !table.found?.length) return;
    openEvent(table.found.at(-1));
    bringMapIntoView();
  });
  addEventListener("popstate", () => {
    if (location.search === knownQuery) return; // Only the section differs.
    state = readAddress();
    draw();
  });
  const isResized = (plot) => plot.layout.width !== plot.clientWidth;
  const observer = new ResizeObserver(() => [mapHolder, timelineHolder].some(isResized) && draw());
  observer.observe(document.querySelector(".panels"));
}

async function start() {
  await draw();
  listenTo(mapHolder, () => ({ box: boxOnMap() }));
  listenTo(timelineHolder, () => ({ period: drawable(periodOnTimeline()) }));
  listenToPage();
  drawChartsWhenNeeded();
  document.body.dataset.ready = "";
}

setTimeout(start); // The words are shown first.
