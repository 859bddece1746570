// The table of clusters: searched, sorted and shown a page at a time.

const ROWS_PER_PAGE = 10;
const table = {
  key: "size",
  isDescending: true,
  page: 0,
  inView: [], // Clusters.
  found: null, // Events, while there is a search.
  listed: [],
  picked: null,
};

/** The events whose time begins with a text, whose place holds it or whose id it is; largest last. */
function findEvents(text) {
  const query = text.trim().toLowerCase();
  const isDate = /^-?\d{4}([-/.]|$)/.test(query);
  const time = query
    .replace(/^(-?\d{4})[-/.](\d\d?)[-/.](\d\d?)(?=$|[t ])/, (_, year, month, day) =>
      [year, month.padStart(2, 0), day.padStart(2, 0)].join("-"),
    )
    .replace(/^(-?\d{4})[/.]/, "$1-")
    .replace("t", " ")
    .replace("z", "");
  const matches = (row) =>
    (isDate && timeOf(row).startsWith(time)) ||
    placeOf(row).toLowerCase().includes(query) ||
    events.id[row].toLowerCase() === query;
  return query ? dotRows.filter(matches) : null;
}

/** Sort the clusters in view, or those of the events `found` wherever they lie, from page one. */
function listClusters() {
  const sign = table.isDescending ? -1 : 1;
  const listed = table.found ? new Set(table.found.map(clusterOf).filter(Boolean)) : table.inView;
  table.listed = [...listed].sort(
    (a, b) => sign * (a[table.key] - b[table.key]) || b.magnitude - a.magnitude,
  );
  table.page = 0;
  drawTable();
}

/** Mark a cluster, or none, and turn to its page. */
function markCluster(cluster) {
  const position = table.listed.indexOf(cluster);
  if (position >= 0) table.page = Math.floor(position / ROWS_PER_PAGE);
  table.picked = cluster;
  drawTable();
}

function clusterRow(cluster) {
  const dot = element("i");
  dot.className = "dot";
  dot.style.background = mainColors.get(cluster.id) ?? palette.CLUSTERED;
  const name = element("small", placeOf(cluster.mainshock) || events.id[cluster.mainshock]);
  name.title = name.textContent;
  const cells = [
    element("button", dot, dateText(cluster.ms), name),
    cluster.magnitude.toFixed(1),
    grouped(cluster.size),
    grouped(cluster.foreshocks),
    duration(cluster.days),
    kilometres(cluster.km),
  ];
  const row = element("tr", ...cells.map((cell) => element("td", cell)));
  row.dataset.cluster = cluster.id;
  row.ariaCurrent = `${cluster === table.picked}`;
  return row;
}

function drawTable() {
  const { tHead, tBodies } = byId("clusters");
  const first = table.page * ROWS_PER_PAGE;
  const shown = table.listed.slice(first, first + ROWS_PER_PAGE);
  const focused = document.activeElement.closest("#clusters [data-cluster]")?.dataset.cluster;
  tBodies[0].replaceChildren(...shown.map(clusterRow));
  tBodies[0].querySelector(`[data-cluster="${focused}"] button`)?.focus({ preventScroll: true });
  for (const heading of tHead.rows[0].cells) {
    const order = table.isDescending ? "descending" : "ascending";
    heading.ariaSort = heading.dataset.key === table.key ? order : "none";
  }
  const range = `${grouped(first + 1)} to ${grouped(first + shown.length)}`;
  const count = `${counted(table.listed.length, "cluster")} of two or more events`;
  let where = table.inView.length < clusters.size ? " in view" : "";
  if (table.found) where = ` among ${counted(table.found.length, "event")} found`;
  const lead = table.listed.length > ROWS_PER_PAGE ? `${range} of ` : "";
  byId("page").textContent = lead + count + where;
  byId("previous").ariaDisabled = table.page === 0;
  byId("next").ariaDisabled = first + ROWS_PER_PAGE >= table.listed.length;
}

for (const heading of byId("clusters").tHead.rows[0].cells) {
  heading.addEventListener("click", () => {
    table.isDescending = heading.dataset.key !== table.key || !table.isDescending;
    table.key = heading.dataset.key;
    listClusters();
  });
}
for (const [id, step] of Object.entries({ previous: -1, next: 1 })) {
  byId(id).addEventListener("click", () => {
    if (byId(id).ariaDisabled === "true") return;
    table.page += step;
    drawTable();
  });
}
