// The sortable table of figures, and the command of each row.

// A phone shows the first four without scrolling.
const COLUMNS = {
  label: ["Method", ""],
  jitter: ["Jitter", "per 1,000"],
  bytes: ["Size", "of the GIF"],
  error: ["Error", "ΔE"],
  worst: ["Worst spot", "ΔE94"],
  flicker: ["Flicker", "ΔE"],
  seam: ["Seam", "per 1,000"],
  crawl: ["Crawl", hasCrawl ? "per 1,000" : "no scrolling"],
  staleness: ["Staleness", "percent"],
  seconds: ["Time", "seconds"],
};

function figureCell(row, key) {
  const cell = html("td", {}, row.shown[key]);
  cell.classList.toggle("unmeasured", row[key] === null);
  if (row[key] === null) return cell;
  const values = data.rows.map((other) => other[key]).filter((value) => value !== null);
  cell.classList.toggle("best", row[key] === Math.min(...values));
  const share = row[key] / (Math.max(...values) || 1);
  cell.append(html("div", { class: "bar", style: `width: ${100 * share}%` }));
  return cell;
}

function tableRow(row) {
  const head = html("th", { scope: "row" }, nameOf(row), html("small", {}, row.summary));
  const cells = Object.keys(COLUMNS).slice(1).map((key) => figureCell(row, key));
  return html("tr", { class: row.kind }, head, ...cells);
}

// What was not measured comes last, in either direction.
function sortedRows(key, direction) {
  return [...data.rows].sort((a, b) => {
    if (a[key] === null || b[key] === null) return (a[key] === null) - (b[key] === null);
    return direction * (key === "label" ? a.label.localeCompare(b.label) : a[key] - b[key]);
  });
}

function buildTable() {
  const body = html("tbody");
  const heads = {};

  function sortBy(key) {
    const descending = heads[key].getAttribute("aria-sort") === "ascending";
    for (const head of Object.values(heads)) head.removeAttribute("aria-sort");
    heads[key].setAttribute("aria-sort", descending ? "descending" : "ascending");
    body.replaceChildren(...sortedRows(key, descending ? -1 : 1).map(tableRow));
  }

  for (const [key, [title, unit]] of Object.entries(COLUMNS)) {
    const button = html("button", { id: `by-${key}` }, html("span", {}, title), html("small", {}, unit));
    button.onclick = () => sortBy(key);
    heads[key] = html("th", { scope: "col" }, button);
  }
  byId("figures").append(html("thead", {}, html("tr", {}, ...Object.values(heads))), body);
  sortBy(hasJitter ? "jitter" : "error");
}

function commandLine(row) {
  // A browser would break a line inside a flag, after its hyphens.
  const parts = row.command.split(/( --[a-z-]+)/).flatMap((part, i) => (i % 2 ? [" ", html("span", {}, part.slice(1))] : part));
  const code = html("code", {}, ...parts);
  const button = html("button", { "aria-label": `Copy the command for ${row.label}` }, "Copy");
  button.onclick = async () => {
    try {
      await navigator.clipboard.writeText(row.command);
      button.textContent = "Copied";
    } catch {
      getSelection().selectAllChildren(code); // A page served over plain HTTP has no clipboard.
      button.textContent = "Selected";
    }
    byId("copied").textContent = `${button.textContent}: ${row.command}`;
    setTimeout(() => (button.textContent = "Copy"), 2000);
  };
  return html("div", { class: row.kind }, html("dt", {}, nameOf(row)), html("dd", {}, code, button));
}

buildTable();
byId("commands").append(...data.rows.filter((row) => row.command).map(commandLine));
