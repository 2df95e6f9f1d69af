// What each view holds: panels, one under the other, each with its curves. The first is its data.

// The fit is drawn only where it leaves the background, so that it hides nothing elsewhere.
function fitCurves({ lift, spread }, base, isFlat) {
  const curve = (name, y) => ({ kind: "fit", name, y, isStepped: isFlat });
  if (spread)
    return [2, -2].map((k) =>
      curve(
        "fit ± 2 sd",
        base.map((v, i) => v + k * spread[i]),
      ),
    );
  return [
    curve(
      "fit",
      base.map((v, i) => (lift[i - 1] || lift[i] || lift[i + 1] ? v + lift[i] : NaN)),
    ),
  ];
}

function dataPanel(lane, title, y, base) {
  const isFlat = base.every((value) => value === base[0]);
  const curves = [
    { kind: "data", name: "data", y },
    ...fitCurves(lane, base, isFlat),
    { kind: "expected", name: "expected", y: base },
  ];
  return { lane, title, curves, spans: lane.spans };
}

function remainderPanel(lane, title) {
  const remainder = lane.data.map((value, i) => value - lane.expected[i]);
  return dataPanel(lane, title, remainder, new Float64Array(remainder.length));
}

const VIEWS = {
  data: (lane) => [dataPanel(lane, lane.name, lane.data, lane.expected)],
  adjusted: (lane) => [remainderPanel(lane, `${lane.name} − expected`)],
  components: (lane) => [
    ...VIEWS.data(lane),
    ...lane.components.map(([title, y]) => {
      return { lane, title, curves: [{ kind: "expected", name: "expected", y }], spans: {} };
    }),
    remainderPanel(lane, "remainder"),
  ],
};
