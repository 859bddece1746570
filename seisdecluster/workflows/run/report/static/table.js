// The table of clusters: searched, sorted and shown a page at a time.

const ROWS_PER_PAGE = 10;
const table = { key: "size", isDescending: true, page: 0, inView: [], listed: [], picked: null };

function matches(cluster, query) {
  const shock = cluster.mainshock;
  return (
    `${dateText(cluster.ms)} ${placeOf(shock)}`.toLowerCase().includes(query) ||
    cluster.rows.some((row) => events.id[row].toLowerCase() === query)
  );
}

/** Search and sort the clusters in view, and go to the first page. */
function listClusters() {
  const query = byId("search").value.trim().toLowerCase();
  const sign = table.isDescending ? -1 : 1;
  table.listed = table.inView
    .filter((cluster) => !query || matches(cluster, query))
    .sort((a, b) => sign * (a[table.key] - b[table.key]) || b.magnitude - a.magnitude);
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
  const hadFocus = tBodies[0].contains(document.activeElement);
  tBodies[0].replaceChildren(...shown.map(clusterRow));
  if (hadFocus)
    tBodies[0].querySelector("[aria-current=true] button")?.focus({ preventScroll: true });
  for (const heading of tHead.rows[0].cells) {
    const order = table.isDescending ? "descending" : "ascending";
    heading.ariaSort = heading.dataset.key === table.key ? order : "none";
  }
  const range = `${grouped(first + 1)} to ${grouped(first + shown.length)}`;
  const count = `${counted(table.listed.length, "cluster")} of two or more events`;
  const where = table.inView.length < clusters.size ? " in view" : "";
  const lead = table.listed.length > ROWS_PER_PAGE ? `${range} of ` : "";
  byId("page").textContent = lead + count + where;
  byId("previous").disabled = table.page === 0;
  byId("next").disabled = first + ROWS_PER_PAGE >= table.listed.length;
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
    table.page += step;
    drawTable();
  });
}
byId("search").addEventListener("input", listClusters);
