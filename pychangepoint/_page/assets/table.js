// A table that sorts by any column, and whose rows can be chosen. It opens with the strongest first.

const ROWS_AT_ONCE = 200;
const collator = new Intl.Collator("en", { numeric: true });

// Empty cells go last, whichever way the rest go.
function comparer({ keys, text }, sign) {
  const compare = keys ? (a, b) => keys[a] - keys[b] : (a, b) => collator.compare(text[a], text[b]);
  return (a, b) => !text[a] - !text[b] || sign * compare(a, b);
}

function showTable(place, { columns, ranks }, choose, chosen = null) {
  if (!ranks.length) return place.replaceChildren("None.");
  const order = [...ranks.keys()].sort((a, b) => ranks[a] - ranks[b]);
  const body = element("tbody");
  const more = element("button", { onclick: extend });
  const className = (column) => (column.keys ? "" : "words");

  function line(row) {
    const cells = columns.map((column) => {
      const text = column.text[row];
      return element("td", { className: className(column), title: column.keys ? "" : text }, text);
    });
    const made = element("tr", { tabIndex: 0 }, ...cells);
    made.setAttribute("aria-current", row === chosen);
    made.onclick = () => {
      for (const other of body.rows) other.setAttribute("aria-current", other === made);
      choose((chosen = row));
    };
    made.onkeydown = (event) => event.key === "Enter" && made.click();
    return made;
  }

  function extend() {
    body.append(...order.slice(body.rows.length, body.rows.length + ROWS_AT_ONCE).map(line));
    const left = order.length - body.rows.length;
    Object.assign(more, {
      hidden: !left,
      textContent: `Show more (${left.toLocaleString("en")} left)`,
    });
  }

  function sort(column, heading) {
    const before = heading.getAttribute("aria-sort");
    const down = before ? before === "ascending" : column.down;
    for (const other of headings) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", down ? "descending" : "ascending");
    order.sort(comparer(column, down ? -1 : 1));
    body.replaceChildren();
    extend();
    place.scrollTop = 0;
  }

  const headings = columns.map((column) => {
    const button = element(
      "button",
      { onclick: () => sort(column, button.parentNode) },
      column.title,
    );
    return element("th", { className: className(column) }, button);
  });
  const head = element("thead", {}, element("tr", {}, ...headings));
  place.replaceChildren(element("table", {}, head, body), more);
  extend();
}
