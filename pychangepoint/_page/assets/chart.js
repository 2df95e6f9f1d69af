// The plot: its panels on one horizontal axis, drawn again whenever that axis moves.

const MARGIN = { l: 62, r: 12, t: 0, b: 40, autoexpand: false };
const TITLE_HEIGHT = 20;
const POINTS_BESIDE = 25;
// This must never change: Plotly starts afresh when it does, and two such starts at once never end.
const CONFIG = {
  displayModeBar: false,
  doubleClick: false,
  scrollZoom: true,
  showAxisDragHandles: false,
  showTips: false,
  typesetMath: false,
};

class Chart {
  constructor(plot) {
    this.plot = plot;
  }

  // A new series opens whole, and a new view of the same one keeps the zoom.
  show(series, view) {
    if (series !== this.series) {
      const [{ x }] = series.lanes;
      const room = Math.max(series.axis.step, (x.at(-1) - x[0]) / 200);
      this.range = this.whole = [x[0] - room, x.at(-1) + room];
      this.chosen = null;
    }
    this.series = series;
    this.panels = series.lanes.flatMap(VIEWS[view]);
    this.draw();
  }

  // The range is held within the series, and is no narrower than a few points.
  moveTo(left, right) {
    const [first, last] = this.whole;
    const width = Math.min(Math.max(right - left, 4 * this.series.axis.step), last - first);
    const start = Math.min(Math.max((left + right - width) / 2, first), last - width);
    this.range = [start, start + width];
    this.draw();
  }

  move(name) {
    const shares = { left: [-0.5, 0.5], right: [0.5, 1.5], in: [0.25, 0.75], out: [-0.5, 1.5] }[
      name
    ];
    const [left, right] = this.range;
    this.moveTo(...(shares?.map((share) => left + share * (right - left)) ?? this.whole));
  }

  choose(left, right) {
    const beside = Math.max(right - left, POINTS_BESIDE * this.series.axis.step);
    this.chosen = [left, right];
    this.moveTo(Math.max(left - beside, this.whole[0]), Math.min(right + beside, this.whole[1]));
  }

  // The first and the last row of the first lane that are in view.
  rowsInView() {
    const [{ x }] = this.series.lanes;
    return [countBelow(x, this.range[0]), countBelow(x, this.range[1]) - 1];
  }

  horizontalAxis(place, width) {
    const { axis, lanes } = this.series;
    const [count, [first, last]] = [Math.max(Math.floor(width / 130), 2), this.rowsInView()];
    const layout = {
      type: axis.kind === "date" ? "date" : "linear",
      range: this.range.map(place),
      anchor: "free",
      position: 0,
      nticks: count + 1,
      tickangle: 0,
      ticks: "outside",
      showline: true,
      showgrid: false,
      zeroline: false,
      showspikes: true,
      spikemode: "across",
      spikethickness: -1,
      spikecolor: colour("data"),
    };
    if (axis.kind === "number") layout.tickformat = hasCommas(lanes[0]) ? ",.15~r" : ".15~r";
    if (axis.kind === "label" && first <= last) {
      const at = (_, k) => Math.round(first + ((k + 0.5) * (last - first)) / count);
      const rows = [...new Set(Array.from({ length: count }, at))];
      layout.tickvals = rows.map((row) => lanes[0].x[row]);
      layout.ticktext = rows.map((row) =>
        literal(lanes[0].labels[row].replace(/^(.{19}).{2,}/su, "$1…")),
      );
    }
    return layout;
  }

  draw() {
    const { plot, panels, range } = this;
    const [left, right] = range;
    const width = plot.clientWidth - MARGIN.l - MARGIN.r;
    const each = Math.max(Math.min(0.45 * innerHeight, 480) / Math.sqrt(panels.length) ** 1.5, 85);
    const height = each * panels.length;
    const place = this.series.axis.kind === "date" ? dateText : (x) => x;
    // A little more than the view is drawn, so that a pan has something to bring in.
    const room = (right - left) / 4;
    const reach = [Math.max(left - room, this.whole[0]), Math.min(right + room, this.whole[1])];
    const dots = Math.min(MOST_DOTS / panels.length, width / 2);
    const zoom = { range, reach, place, dots, pixel: (right - left) / width };
    const outline = {
      yref: "paper",
      y0: 0,
      y1: 1,
      line: { color: colour("fit"), width: 1, dash: "dot" },
    };
    const layout = {
      width: plot.clientWidth,
      height: height + MARGIN.b,
      margin: MARGIN,
      font: { family: "system-ui, sans-serif", size: 11 },
      showlegend: false,
      dragmode: byId("drag").value || false,
      hovermode: "x",
      xaxis: this.horizontalAxis(place, width),
      shapes: (this.chosen ?? []).map((x) => ({
        type: "line",
        x0: place(x),
        x1: place(x),
        ...outline,
      })),
    };
    const traces = panels.flatMap((panel, k) => {
      const { range, traces } = panelTraces(panel, zoom);
      const top = 1 - (k * each + TITLE_HEIGHT) / height;
      const domain = [1 - (k + 1) / panels.length, top];
      const look = {
        gridcolor: "#00000012",
        zeroline: false,
        exponentformat: "SI",
        separatethousands: true,
      };
      layout[`yaxis${k ? k + 1 : ""}`] = {
        type: "linear",
        range,
        domain,
        fixedrange: true,
        ...look,
      };
      return traces.map((trace) => ({
        hoverinfo: "skip",
        yaxis: `y${k ? k + 1 : ""}`,
        meta: k,
        ...trace,
      }));
    });
    const isNew = !plot.data;
    Plotly.react(plot, traces, layout, CONFIG);
    if (isNew) this.listen();
    const title = (panel, k) => element("div", { style: `top: ${k * each + 2}px` }, panel.title);
    byId("titles").replaceChildren(...panels.map(title));
    this.sayRange();
  }

  listen() {
    // A tall plot leaves the wheel to the page, unless Ctrl is held.
    const onWheel = (event) => this.panels.length > 1 && !event.ctrlKey && event.stopPropagation();
    this.plot.addEventListener("wheel", onWheel, { capture: true, passive: true });
    this.plot.on("plotly_relayout", (change) => {
      if (!("xaxis.range[0]" in change)) return;
      const read = this.series.axis.kind === "date" ? dateValue : Number;
      this.moveTo(...this.plot.layout.xaxis.range.map(read));
    });
    this.plot.on("plotly_doubleclick", () => this.move("all"));
    this.plot.on("plotly_hover", ({ points: [{ data, customdata }] }) =>
      this.sayPoint(data.meta, customdata),
    );
    this.plot.on("plotly_unhover", () => this.sayRange());
  }

  sayRange() {
    const [{ axis, lanes }, [first, last]] = [this.series, this.rowsInView()];
    const stamp = (row) => stampText(axis, lanes[0], row);
    byId("readout").textContent = first > last ? "No points" : `${stamp(first)} to ${stamp(last)}`;
  }

  sayPoint(k, row) {
    const {
      lane,
      title,
      curves: [first, ...rest],
    } = this.panels[k];
    const said = (name, y) => `${name} ${numberText(y[row], lane.scale)}`;
    const others = rest
      .filter(({ y }) => !Number.isNaN(y[row]))
      .map(({ name, y }) => said(name, y));
    const values = [said(title, first.y), ...others].join(", ");
    byId("readout").textContent = `${stampText(this.series.axis, lane, row)}: ${values}`;
  }
}
