// Fills the page, and joins its controls to the chart.

const BAND_NAMES = {
  signal: "event",
  marginal: "marginal event",
  elsewhere: "event in other channels",
  nuisance: "nuisance",
};

function legend({ lanes }) {
  const key = (name, style) => element("span", {}, element("i", { style }), name);
  const line = (kind, name) => key(name, `border-top: 2px solid var(--${kind})`);
  const band = (kind) => {
    const style = `height: 1em; border-top: 3px solid var(--${kind}); background: var(--${kind}-tint)`;
    return key(BAND_NAMES[kind], style);
  };
  const kinds = Object.keys(BAND_NAMES).filter((kind) =>
    lanes.some(({ spans }) => spans[kind]?.left.length),
  );
  const fit = lanes[0].spread ? "fit ± 2 sd" : "fit";
  return [line("data", "data"), line("expected", "expected"), line("fit", fit), ...kinds.map(band)];
}

function keptText(stretch) {
  if (stretch === 1) return "The file holds every point of this series.";
  return (
    "This series is thinned, to keep the file small. Every point of every event is here. Of each " +
    `${stretch} points elsewhere, those are kept where a curve is at its lowest or its highest.`
  );
}

function start(contents) {
  const chart = new Chart(byId("plot"));
  const paragraphs = (texts) => texts.map((text) => element("p", {}, text));
  let { view } = contents;

  function showView(series) {
    for (const button of byId("views").children) {
      button.setAttribute("aria-pressed", button.value === view);
      button.hidden = button.value === "components" && !series.lanes[0].components.length;
    }
    chart.show(series, view);
  }

  function showSeries(row) {
    const series = contents.series[row];
    const [{ stretch }] = series.lanes;
    const whose = contents.list ? `${series.name}: ` : "";
    const caveat = stretch > 1 ? ", thinned away from the events" : "";
    byId("headline").textContent = whose + series.headline + caveat;
    byId("kept").textContent = keptText(stretch);
    byId("axis").textContent = series.axis.title;
    byId("legend").replaceChildren(...legend(series));
    for (const id of ["events", "nuisances"]) {
      showTable(byId(id), series[id], (chosen) => {
        chart.choose(series[id].left[chosen], series[id].right[chosen]);
        byId("chart").scrollIntoView({ block: "nearest" });
      });
    }
    const pair = ([name, value]) => [element("dt", {}, name), element("dd", {}, value)];
    byId("settings").replaceChildren(...series.settings.flatMap(pair));
    byId("checks").replaceChildren(...paragraphs(series.checks));
    showView(series);
  }

  byId("page").hidden = false;
  // On a touch screen, a plot that took every drag would trap the reader.
  if (matchMedia("(pointer: coarse)").matches && contents.series[0].lanes.length > 1)
    byId("drag").value = "";
  const first = contents.list?.ranks.indexOf(0) ?? 0;
  if (contents.list) {
    byId("list").hidden = false;
    showTable(byId("series"), contents.list, showSeries, first);
    byId("failed").append(...paragraphs(contents.failed));
  }
  showSeries(first);
  for (const button of byId("views").children) {
    button.onclick = () => {
      view = button.value;
      showView(chart.series);
    };
  }
  for (const button of byId("moves").children) button.onclick = () => chart.move(button.value);
  byId("drag").onchange = () => chart.draw();
  // A phone changes its height as it scrolls, which is no reason to draw again.
  new ResizeObserver(
    () => chart.plot.layout.width !== chart.plot.clientWidth && chart.draw(),
  ).observe(chart.plot);
  byId("status").hidden = true;
}

unpack(byId("contents").textContent).then(start);
