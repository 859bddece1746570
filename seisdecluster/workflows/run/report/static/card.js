// The card that tells of an event: beside the pointer, with rings on the map, or under the map.

const CHANCES = {
  p_background: "background",
  p_parent: "triggered by this parent",
  p_mainshock: "largest of its cluster",
};

function standing(row) {
  if (!isUsed(row)) return `Set aside: ${roleOf(row).replace("_", " the ")}`;
  const role = { single: "a single event", earlier: "long before the mainshock" }[roleOf(row)] ?? roleOf(row);
  const cluster = clusters.get(events.cluster[row]);
  const family = cluster ? ` in a cluster of ${grouped(cluster.size)}` : "";
  return `${events.kept[row] ? "Kept" : "Removed"}: ${role}${family}`;
}

function parentLines(row) {
  const parent = events.parent[row];
  if (parent === NO_PARENT) return [element("p", "No parent")];
  const delay = duration((events.ms[row] - events.ms[parent]) / MS_PER_DAY);
  const distance = kilometres(distanceKm(row, parent));
  return [
    element("p", `Parent: ${magnitudeText(parent)}, ${delay} earlier, ${distance} away`),
    element("small", events.id[parent]),
  ];
}

function describeEvent(row) {
  const depth = events.depth?.[row] ?? null;
  const decimals = catalog.isSmall ? 5 : 3;
  const place = [
    degrees(events.latitude[row], "NS", decimals),
    degrees(nearMeridian(events.longitude[row], 0), "EW", decimals),
    ...(depth === null ? [] : [`${+depth.toFixed(1)} ${DEPTH_UNIT} deep`]),
  ];
  const chances = Object.entries(CHANCES)
    .filter(([name]) => (events[name]?.[row] ?? null) !== null)
    .flatMap(([name, words]) => [element("dt", words), element("dd", percent(events[name][row]))]);
  const blocks = [
    [
      element("b", `${magnitudeText(row)}, ${timeOf(row).slice(0, -4)}`),
      element("small", events.id[row]),
      element("p", placeOf(row)),
      element("p", place.join(", ")),
    ],
    [element("p", standing(row)), ...parentLines(row)],
    chances.length && [element("small", "Probability of being"), element("dl", ...chances)],
  ];
  return blocks.filter(Boolean).map((block) => element("div", ...block));
}

function showEvent(scene, row, { clientX, clientY }) {
  const card = byId("tooltip");
  card.replaceChildren(...describeEvent(row));
  card.hidden = false;
  const beside = (at, size, room) => Math.max(at + size + 24 > room ? at - size - 18 : at + 18, 4);
  card.style.left = `${beside(clientX, card.offsetWidth, innerWidth)}px`;
  card.style.top = `${beside(clientY, card.offsetHeight, innerHeight)}px`;

  const pixelOf = mapPixels(scene);
  const [x1, y1] = pixelOf(row);
  const [x2, y2] = pixelOf(events.parent[row] === NO_PARENT ? row : events.parent[row]);
  const places = [
    { x1, y1, x2, y2 },
    { cx: x2, cy: y2 },
    { cx: x1, cy: y1 },
  ];
  places.forEach((place, k) => {
    const shape = byId("pointer").children[k];
    for (const [name, value] of Object.entries(place)) shape.setAttribute(name, value);
  });
  byId("pointer").classList.add("shown");
}

function hideEvent() {
  byId("tooltip").hidden = true;
  byId("pointer").classList.remove("shown");
}
