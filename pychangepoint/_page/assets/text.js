// Elements, numbers and stamps. A user's text only ever goes into text nodes, or through literal.

const DAY = 864e5;
const byId = (id) => document.getElementById(id);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Plotly reads tags and entities in a tick's label.
const literal = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

// Four digits, or more to show a small fraction of the scale or all the whole part.
function numberText(value, scale, useGrouping = true) {
  if (Number.isNaN(value)) return "missing";
  const digits = Math.log10(Math.max(1e3, Math.abs(value), (1e3 * Math.abs(value)) / scale)) + 1;
  const maximumSignificantDigits = Math.min(Math.floor(digits), 15);
  return value.toLocaleString("en", { maximumSignificantDigits, useGrouping });
}

// Plotly would move a date that is given as a number into the reader's time zone.
const dateText = (ms) => new Date(ms).toISOString().slice(0, -1).replace("T", " ");

// Plotly leaves out a time of day that is zero.
function dateValue(text) {
  const [day, time = "00:00"] = text.split(" ");
  return Date.parse(`${day}T${time}Z`);
}

// Small numbers on the axis may be years.
const hasCommas = (lane) => lane.x.at(-1) >= 1e4;

function stampText(axis, lane, row) {
  if (axis.kind === "label") return lane.labels[row];
  const stamp = lane.x[row] + lane.shift[row];
  if (axis.kind === "number") return numberText(stamp, axis.step, hasCommas(lane));
  const text = dateText(stamp).replace(/(:00)?\.000$/, "");
  return axis.step >= DAY ? text.replace(/ 00:00$/, "") : text;
}
