// Which event a pointer means. plotly would take the nearest centre, and in a dense cluster that is
// some small event under the large one.

const REACH_PIXELS = { mouse: 12, touch: 24 };
const LEAST_RADIUS = 3;
const RIM_MAGNITUDES = 1.2; // At its rim, a dot counts as this much smaller than at its centre.

/** Of the dots under a place, the largest and best centred; failing that, the nearest within reach. */
function eventAt(scene, plot, { clientX, clientY, pointerType }) {
  const isMap = plot === mapHolder;
  const pixelOf = isMap ? mapPixels(scene) : timelinePixels(scene);
  const { left, top } = plot.getBoundingClientRect();
  const isTouch = pointerType === "touch";
  const reach = REACH_PIXELS[isTouch ? "touch" : "mouse"];
  const [under, near] = [[], []];
  for (const { rows, marker } of scene.layers) {
    for (const row of rows) {
      const [x, y] = pixelOf(row);
      const away = Math.hypot(left + x - clientX, top + y - clientY);
      if (!(away <= reach)) continue;
      const magnitude = events.magnitude[row];
      const size = marker.size ?? scene.scale.size(magnitude) * (isMap ? 1 : TIMELINE_DOTS);
      // A finger covers more than the dot that it aims at.
      const radius = Math.max(size / 2, LEAST_RADIUS) + (isTouch ? LEAST_RADIUS : 0);
      const claim = magnitude - (RIM_MAGNITUDES * away) / radius;
      (away <= radius ? under : near).push({ row, away, claim });
    }
  }
  under.sort((a, b) => b.claim - a.claim);
  near.sort((a, b) => a.away - b.away);
  return (under[0] ?? near[0])?.row ?? null;
}

/** Call back when a plot is pressed and let go in one place, which plotly's drag layer hides. */
function onPress(plot, pressed) {
  let down = null;
  let last = null;
  const isAt = (a, b) => a && Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) < 8;
  plot.addEventListener("pointerdown", (event) => {
    down = event.button === 0 && !event.target.closest(".modebar") ? event : null;
  });
  document.addEventListener("pointercancel", () => (down = null));
  document.addEventListener("pointerup", (up) => {
    const isSecond = isAt(last, up) && up.timeStamp - last.timeStamp < 300;
    // The wait lets plotly end its own handling of the press before the plot is drawn anew.
    if (isAt(down, up) && !isSecond) setTimeout(pressed, 0, up);
    [down, last] = [null, down && up];
  });
}
