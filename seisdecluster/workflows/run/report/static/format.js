// Words and elements. Text from a catalog enters the page only through `element`, as text nodes,
// and is never handed to plotly, which reads tags in it.

const byId = (id) => document.getElementById(id);

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children.filter(Boolean));
  return made;
}

const MS_PER_DAY = 86400e3;
const UNITS_IN_DAYS = { years: 365.25, days: 1, h: 1 / 24, min: 1 / 1440, s: 1 / 86400 };

const grouped = (value) => value.toLocaleString("en-US");
const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
const rounded = (value) => (value >= 10 ? grouped(Math.round(value)) : `${+value.toPrecision(2)}`);
const kilometres = (km) => (km < 0.995 ? `${rounded(1000 * km)} m` : `${rounded(km)} km`);

function duration(days) {
  const unit = Object.keys(UNITS_IN_DAYS).find((name) => days >= 2 * UNITS_IN_DAYS[name]) ?? "s";
  return `${rounded(days / UNITS_IN_DAYS[unit])} ${unit}`;
}

function percent(chance) {
  return `${chance < 0.01 ? "< 1" : chance > 0.99 ? "> 99" : Math.round(100 * chance)} %`;
}

/** A time as plotly writes it, "2019-07-06 03:19:53.040", with four digits also for years BC. */
function timeText(ms) {
  return new Date(ms).toISOString().replace(/^-00/, "-").replace("T", " ").slice(0, -1);
}

const dateText = (ms) => timeText(ms).split(" ")[0];

/** The inverse of `timeText`. plotly leaves out the parts at the end that are zero. */
function parseTime(text) {
  const [year, month = 1, day = 1, hour = 0, minute = 0, second = 0] = text
    .match(/^-?\d+|[\d.]+/g)
    .map(Number);
  const midnight = new Date(0).setUTCFullYear(year, month - 1, day);
  return midnight + 1000 * (3600 * hour + 60 * minute + second);
}

/** The same meridian, numbered within 180 degrees of `centre`. */
const nearMeridian = (longitude, centre) =>
  longitude - 360 * Math.round((longitude - centre) / 360);

function degrees(value, sides, decimals) {
  const size = Math.abs(value).toFixed(decimals);
  return `${size}°${+size % 180 === 0 ? "" : sides[+(value < 0)]}`;
}

/** The largest of 1, 2 and 5 times a power of ten that is at most `limit`. */
function roundStep(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return power * ([5, 2].find((factor) => factor * power <= limit) ?? 1);
}

/** The lowest and the highest of some values, which may be too many to spread into Math.min. */
function extremes(values) {
  const widen = ([low, high], value) => [Math.min(low, value), Math.max(high, value)];
  return values.reduce(widen, [Infinity, -Infinity]);
}
