// What the explorer shows, kept in the address so that Back, a reload and a sent link restore it.
// It is in the query, which leaves the fragment to the links between sections. Events go by id.

let knownQuery = null;

function readAddress() {
  knownQuery = location.search;
  const query = new URLSearchParams(location.search);
  const rowOf = (name) => {
    const row = events.id.indexOf(query.get(name));
    return row >= 0 && row < catalog.nDots ? row : null;
  };
  const limits = (name, count) => {
    const values = query.get(name)?.split("_").map(Number) ?? [];
    const isSound = (value, k) => Number.isFinite(value) && (k % 2 === 0 || value > values[k - 1]);
    return values.length === count && values.every(isSound) ? values : null;
  };
  const oneOf = (name, choices) => choices.find((choice) => choice === query.get(name)) ?? choices[0];
  const [member, period] = [rowOf("cluster"), limits("period", 2)];
  return {
    cluster: member === null ? null : clusterOf(member),
    event: rowOf("event"),
    box: limits("box", 4),
    period: period && drawable(period),
    show: oneOf("show", ["all", "kept", "removed"]),
    quantity: oneOf("plot", quantities),
    find: query.get("find") ?? "",
  };
}

/** Write a state. Back returns to the one before if this `isStep`, and else passes over it. */
function writeAddress({ cluster, event, box, period, show, quantity, find }, isStep) {
  const address = new URL(location);
  const values = {
    cluster: cluster && events.id[cluster.mainshock],
    event: event !== null && events.id[event],
    box: box?.map((value) => +value.toFixed(8)).join("_"),
    period: period?.join("_"),
    show: show !== "all" && show,
    plot: quantity !== quantities[0] && quantity,
    find,
  };
  for (const [name, value] of Object.entries(values)) {
    if (value) address.searchParams.set(name, value);
    else address.searchParams.delete(name);
  }
  if (address.search === location.search) return;
  address.hash = "explorer";
  try {
    history[isStep ? "pushState" : "replaceState"](null, "", address);
    knownQuery = location.search;
  } catch {
    // A mail program's preview may have no address to write to.
  }
}
