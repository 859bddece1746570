// If updates stop, nothing can write that on the page. So the reader's clock has the last word.
const page = document.getElementById("answer").dataset;
const RELOAD_MS = 300000;

function ago(time) {
  const minutes = Math.max((Date.now() - Date.parse(time)) / 60000, 0);
  const [count, unit] =
    minutes < 120 ? [minutes, "minute"] : minutes < 2880 ? [minutes / 60, "hour"] : [minutes / 1440, "day"];
  const whole = Math.round(count);
  return whole ? `${whole.toLocaleString("en")} ${unit}${whole === 1 ? "" : "s"} ago` : "just now";
}

function check() {
  if (!page.fetchedAt) return;
  document.getElementById("age").textContent = `, ${ago(page.fetchedAt)}`;
  if (Date.now() > Date.parse(page.staleAt)) {
    document.getElementById("stale").hidden = false;
    document.getElementById("fresh").hidden = true;
    if (!document.title.startsWith("Stale")) document.title = `Stale: ${document.title}`;
  }
}

check();
setInterval(check, 10000);

// A screen on a wall keeps itself up to date, but no reader loses their place while they use it.
let reloading;
function putOffReload() {
  clearTimeout(reloading);
  reloading = setTimeout(() => location.reload(), RELOAD_MS);
}
for (const use of ["keydown", "pointerdown", "wheel"]) addEventListener(use, putOffReload, { passive: true });
putOffReload();
