// Hypocentres that can be turned. A plain canvas draws them, so that no WebGL is needed.
"use strict";

const byId = (id) => document.getElementById(id);
const canvas = byId("cloud");
const pen = canvas.getContext("2d");
const cloud = JSON.parse(canvas.dataset.view);
const RADIANS = Math.PI / 180;
const [low, high] = cloud.box;
const middle = low.map((value, axis) => (value + high[axis]) / 2);
const diagonal = Math.hypot(...high.map((value, axis) => value - low[axis])) || 1;
// The eye looks towards `bearing`, and `tilt` degrees down.
const eye = {};

function look(choice) {
  const plane = cloud.planes[choice];
  const oblique = { bearing: cloud.strike - 60, tilt: 30 };
  const way = plane ? { bearing: plane.strike, tilt: 0 } : choice === "above" ? { bearing: 0, tilt: 90 } : oblique;
  const zoom = plane ? Math.min(diagonal / plane.size[0], 8) : 1;
  Object.assign(eye, way, { plane, centre: plane?.centre ?? middle, zoom, pan: [0, 0] });
}

/** Looking along a plane, the events beyond its ends would hide it. */
function isShown([east, north]) {
  if (!eye.plane) return true;
  const { centre, strike, size } = eye.plane;
  const along = (east - centre[0]) * Math.sin(strike * RADIANS) + (north - centre[1]) * Math.cos(strike * RADIANS);
  return Math.abs(along) <= 0.6 * size[0];
}

/** The function from (east, north, down) in km to pixels. */
function projection(width, height) {
  const [sinB, cosB] = [Math.sin(eye.bearing * RADIANS), Math.cos(eye.bearing * RADIANS)];
  const [sinT, cosT] = [Math.sin(eye.tilt * RADIANS), Math.cos(eye.tilt * RADIANS)];
  const scale = (eye.zoom * Math.min(0.95 * width, 1.2 * height)) / diagonal;
  const project = ([east, north, down]) => {
    const [x, y, z] = [east - eye.centre[0], north - eye.centre[1], down - eye.centre[2]];
    return [
      width / 2 + eye.pan[0] + scale * (x * cosB - y * sinB),
      height / 2 + eye.pan[1] + scale * (z * cosT - (x * sinB + y * cosB) * sinT),
    ];
  };
  return [project, scale];
}

function trace(pixels) {
  pen.beginPath();
  for (const pixel of pixels) pen.lineTo(...pixel);
  pen.closePath();
}

function write(text, [x, y], color = "#222") {
  Object.assign(pen, { strokeStyle: "white", lineWidth: 3, fillStyle: color });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

const distanceText = (km) => (Math.abs(km) < 1 ? `${+(1000 * km).toPrecision(3)} m` : `${+km.toPrecision(3)} km`);
const RING = [[0, 0], [1, 0], [1, 1], [0, 1]];

function drawBox(project) {
  const corner = (x, y, z) => project([x, y, z].map((side, axis) => cloud.box[side][axis]));
  Object.assign(pen, { strokeStyle: "#c4c8ce", lineWidth: 1 });
  for (const face of [0, 1]) {
    for (const ring of [RING.map(([a, b]) => corner(a, b, face)), RING.map(([a, b]) => corner(a, face, b))]) {
      trace(ring);
      pen.stroke();
    }
  }
  write("N", project([middle[0], high[1], low[2]]));
  write("E", project([high[0], middle[1], low[2]]));
  if (high[2] > low[2] && Math.abs(eye.tilt) < 75) {
    for (const z of [0, 1]) write(`${distanceText(cloud.box[z][2])} deep`, corner(1, 0, z), "#5d636b");
  }
}

function drawPlane({ centre, strike, dip, size }, number, project) {
  const [s, d] = [strike * RADIANS, dip * RADIANS];
  const along = [Math.sin(s), Math.cos(s), 0];
  const down = [Math.cos(s) * Math.cos(d), -Math.sin(s) * Math.cos(d), Math.sin(d)];
  const corners = RING.map(([a, b]) =>
    project(centre.map((value, k) => value + (a - 0.5) * size[0] * along[k] + (b - 0.5) * size[1] * down[k])),
  );
  const color = cloud.colors[number];
  trace(corners);
  Object.assign(pen, { strokeStyle: color, fillStyle: `${color}22`, lineWidth: 2 });
  pen.fill();
  pen.stroke();
  write(`plane ${number}`, corners[1], color);
}

function drawStar([x, y], label, isLargest) {
  const radius = (k) => (isLargest ? 12 : 9) * (k % 2 ? 0.42 : 1);
  const angle = (k) => 36 * k * RADIANS;
  trace([...Array(10).keys()].map((k) => [x + radius(k) * Math.sin(angle(k)), y - radius(k) * Math.cos(angle(k))]));
  Object.assign(pen, { strokeStyle: "black", fillStyle: isLargest ? cloud.largest : "white", lineWidth: 1 });
  pen.fill();
  pen.stroke();
  write(label, [x + 12, y + 4]);
}

function draw() {
  const { clientWidth: width, clientHeight: height } = canvas;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "13px sans-serif", lineJoin: "round" });
  const [project, scale] = projection(width, height);
  const [count, delay] = cloud.stops[byId("until").value];
  const byTime = byId("color").value === "time";
  let last = null;
  for (let row = 0; row < count; row++) {
    if (!isShown(cloud.points[row])) continue;
    const shade = Math.floor((row / cloud.points.length) * cloud.shades.length);
    const color = byTime ? cloud.shades[shade] : cloud.colors[cloud.plane[row]];
    if (color !== last) pen.fillStyle = last = color;
    const [[x, y], size] = [project(cloud.points[row]), 0.8 * cloud.sizes[row]];
    pen.fillRect(x - size / 2, y - size / 2, size, size);
  }
  drawBox(project);
  cloud.planes.forEach((plane, index) => (eye.plane ?? plane) === plane && drawPlane(plane, index + 1, project));
  for (const [row, ...star] of cloud.stars) {
    if (row < count && isShown(cloud.points[row])) drawStar(project(cloud.points[row]), ...star);
  }
  const bar = 10 ** Math.floor(Math.log10(width / 3 / scale));
  write(distanceText(bar), [12, height - 20]);
  pen.fillRect(12, height - 14, bar * scale, 3);
  write(`towards ${((Math.round(eye.bearing) % 360) + 360) % 360}°, ${Math.round(eye.tilt)}° down`, [12, 20], "#5d636b");
  byId("reached").value = `${delay}, ${count.toLocaleString("en")} events`;
}

// The view is kept in the address, so that Back, a reload and a sent link restore it.
const CONTROLS = ["look", "color", "until"];
const SETTLE_MS = 200; // Browsers limit how often an address may be written.
const numbersOf = () => [eye.bearing, eye.tilt, eye.zoom, ...eye.pan].map((value) => +value.toFixed(3));
const usual = { look: "oblique", color: "time", until: `${cloud.stops.length - 1}` };

function readAddress() {
  const query = new URLSearchParams(location.search);
  for (const id of CONTROLS) {
    byId(id).value = query.get(id) ?? usual[id];
    byId(id).value ||= usual[id]; // A list has no value after one that it lacks.
  }
  look(byId("look").value);
  const numbers = query.get("eye")?.split("_").map(Number) ?? [];
  const [bearing, tilt, zoom, ...pan] = numbers;
  if (numbers.length === 5 && numbers.every(Number.isFinite) && zoom > 0) Object.assign(eye, { bearing, tilt, zoom, pan });
  redraw();
}

function writeAddress(isStep) {
  const address = new URL(location);
  for (const id of CONTROLS) address.searchParams.set(id, byId(id).value);
  address.searchParams.set("eye", numbersOf().join("_"));
  address.hash = "view";
  try {
    history[isStep || !location.search.includes("eye=") ? "pushState" : "replaceState"](null, "", address);
  } catch {
    // A mail program's preview may have no address to write to.
  }
}

let [frame, writing] = [0, 0];
function redraw() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(draw);
}

function changed() {
  clearTimeout(writing);
  writing = setTimeout(writeAddress, SETTLE_MS);
  redraw();
}

/** Follow a drag of some pixels. */
function drag(right, down, withShift) {
  if (withShift || byId("drag").value === "move") eye.pan = [eye.pan[0] + right, eye.pan[1] + down];
  else Object.assign(eye, { bearing: eye.bearing + right / 2, tilt: Math.max(-90, Math.min(90, eye.tilt + down / 2)) });
  changed();
}

function zoom(factor) {
  eye.zoom *= factor;
  changed();
}

let held = null;
canvas.addEventListener("pointerdown", (event) => {
  held = event;
  canvas.setPointerCapture(event.pointerId);
});
canvas.addEventListener("lostpointercapture", () => (held = null));
canvas.addEventListener("pointermove", (event) => {
  if (event.pointerId !== held?.pointerId) return;
  drag(event.clientX - held.clientX, event.clientY - held.clientY, event.shiftKey);
  held = event;
});
canvas.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: [-10, 0], ArrowRight: [10, 0], ArrowUp: [0, -10], ArrowDown: [0, 10] }[event.key];
  const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
  if (!(step || factor) || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  if (step) drag(...step, event.shiftKey);
  else zoom(factor);
});
byId("closer").addEventListener("click", () => zoom(1.5));
byId("farther").addEventListener("click", () => zoom(1 / 1.5));
byId("until").addEventListener("input", changed);
for (const id of ["look", "color"]) {
  byId(id).addEventListener("input", ({ target }) => {
    if (id === "look") look(target.value);
    writeAddress(true);
    redraw();
  });
}
addEventListener("popstate", () => {
  clearTimeout(writing);
  readAddress();
});
byId("until").max = cloud.stops.length - 1;
if (cloud.leftOut) {
  byId("left-out").textContent = `${cloud.leftOut.toLocaleString("en")} events, the smallest or those with no depth, are left out.`;
}
readAddress();
new ResizeObserver(redraw).observe(canvas);
