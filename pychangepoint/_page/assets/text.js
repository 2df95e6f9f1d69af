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
function numberText(value, scale) {
  if (Number.isNaN(value)) return "missing";
  const digits = Math.log10(Math.max(1e3, Math.abs(value), (1e3 * Math.abs(value)) / scale)) + 1;
  return value.toLocaleString("en", { maximumSignificantDigits: Math.min(Math.floor(digits), 15) });
}

// Plotly would move a date that is given as a number into the reader's time zone.
const dateText = (ms) => new Date(ms).toISOString().slice(0, -1).replace("T", " ");
const dateValue = (text) => Date.parse(`${text}${"0000-01-01 00:00".slice(text.length)}Z`.replace(" ", "T"));

function stampText(axis, lane, row) {
  if (axis.kind === "label") return lane.labels[row];
  const stamp = lane.x[row] + lane.shift[row];
  if (axis.kind === "number") return numberText(stamp, axis.step);
  const text = dateText(stamp).replace(/(:00)?\.000$/, "");
  return axis.step >= DAY ? text.replace(/ 00:00$/, "") : text;
}
