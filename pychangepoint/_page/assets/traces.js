// Plotly's traces for one panel, at the present zoom.

const MOST_DOTS = 2500; // in all panels together
const MOST_SWINGS = 40;
const BANDS = { elsewhere: 0.96, nuisance: 1, marginal: 0.96, signal: 0.96 }; // each one's height
const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

// The range of the values in view, with room above for the bands' bars.
function verticalRange({ x, scale }, drawn, [left, right]) {
  let [low, high] = [Infinity, -Infinity];
  for (const { y, rows } of drawn) {
    for (const i of rows) {
      if (x[i] < left || x[i] > right || Number.isNaN(y[i])) continue;
      [low, high] = [Math.min(low, y[i]), Math.max(high, y[i])];
    }
  }
  if (low > high) return [0, 1];
  if (high - low < scale / 1e3) return [low - scale, high + scale];
  return [low - 0.07 * (high - low), high + 0.15 * (high - low)];
}

function bandTraces(spans, [low, high], { reach, pixel, place }) {
  return Object.entries(BANDS).flatMap(([kind, height]) => {
    const found = spans[kind] ? bands(spans[kind], ...reach, pixel) : [];
    const top = low + (height - 0.02) * (high - low);
    const trace = (corners, style) => ({
      x: found.flatMap(([from, to]) => [...corners(from, to).map(place), null]),
      mode: "lines",
      ...style,
    });
    // The outline and the widened bar keep a band in view when it is narrower than a pixel.
    const tint = trace((from, to) => [from, from, to, to], {
      y: found.flatMap(() => [low, top, top, low, null]),
      fill: "toself",
      fillcolor: colour(`${kind}-tint`),
      line: { color: colour(`${kind}-tint`), width: 1.5 },
    });
    const bar = trace((from, to) => [from - 1.5 * pixel, to + 1.5 * pixel], {
      y: found.flatMap(() => [top, top, null]),
      line: { color: colour(kind), width: 5, simplify: false },
      name: kind,
    });
    return found.length ? [tint, bar] : [];
  });
}

// A curve of many full swings is drawn lightly, or it would hide the data.
function isBusy(values, [low, high]) {
  const travel = values.reduce((sum, value, i) => sum + (Math.abs(value - values[i - 1]) || 0), 0);
  return travel > 2 * MOST_SWINGS * (high - low);
}

function curveTraces({ kind, name, y, rows, isStepped }, lane, range, { place, dots }) {
  const at = (some) => ({ x: some.map((i) => place(lane.x[i])), y: some.map((i) => y[i]) });
  const [whole, color] = [at(rows), colour(kind)];
  const line = { color, width: 0.7, simplify: false, shape: isStepped ? "hvh" : "linear" };
  if (kind !== "data") {
    const weight = isBusy(whole.y, range) ? 0.3 : 1;
    line.width = 1.5 * weight;
    return [{ ...whole, name, mode: "lines", line, opacity: Math.sqrt(weight) }];
  }
  const marks = (some, name, marker) => ({ ...at(some), name, mode: "markers", marker });
  const marked = (mark) => rows.filter((i) => lane.marks[i] === mark);
  // A line cannot show a point that has a gap on both sides.
  const isAlone = (_, k) => !Number.isFinite(whole.y[k - 1]) && !Number.isFinite(whole.y[k + 1]);
  const isSparse = rows.length <= dots;
  return [
    { ...whole, name, mode: "lines", line, opacity: isSparse ? 0.5 : 1 },
    marks(isSparse ? rows : rows.filter(isAlone), "points", { color, size: 4 }),
    marks(marked(1), "marginal points", { color: colour("marginal"), size: isSparse ? 6 : 3 }),
    marks(marked(2), "signal points", { color: colour("signal"), size: isSparse ? 7 : 4 }),
    marks(marked(3), "outliers", { color, size: 9, symbol: "circle-open" }),
  ].filter((trace) => trace.x.length);
}

function panelTraces({ lane, curves, spans }, zoom) {
  const drawn = curves.map((curve) => {
    return { ...curve, rows: extremes(lane.x, curve.y, ...zoom.reach, zoom.pixel) };
  });
  const range = verticalRange(lane, drawn, zoom.range);
  const lines = drawn.map((curve) => curveTraces(curve, lane, range, zoom));
  // The pointer reads the first curve. Plotly shows no label, but says which point is nearest.
  Object.assign(lines[0][0], { hoverinfo: "none", customdata: drawn[0].rows });
  return { range, traces: [...bandTraces(spans, range, zoom), ...lines.flat()] };
}
