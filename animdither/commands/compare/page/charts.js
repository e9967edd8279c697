// Scatter charts of jitter and crawl, against error and against size.

const KINDS = {
  default: ["animdither as you get it", "M0-7.5 7.5 0 0 7.5-7.5 0z"],
  positional: ["pattern", "M-5.5 0a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0-11 0"],
  diffusion: ["error diffusion", "M0-6.5 6.5 5.5h-13z"],
  other: ["another tool", "M-5-5h10v10h-10z"],
};
const CHART_HEIGHT = 360;
const MARGIN = { left: 56, right: 18, top: 12, bottom: 48 };
const LABEL_HEIGHT = 14;
const LONGEST_LABEL = 22;
const MOST_LABEL_COST = 400; // Beyond this, a label covers too much of the others to be read.

function overlap(a, b) {
  const across = Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x);
  const down = Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y);
  return Math.max(0, across) * Math.max(0, down);
}

// Where the line from a point meets its label's box.
function leaderEnd(x, y, box) {
  const x2 = Math.min(Math.max(x, box.x), box.x + box.width);
  return [x2, Math.min(Math.max(y, box.y + 3), box.y + box.height - 3)];
}

// Small boxes along that line, from outside the point's own mark.
function leaderBoxes(x, y, box) {
  const [x2, y2] = leaderEnd(x, y, box);
  const length = Math.hypot(x2 - x, y2 - y);
  return Array.from({ length: Math.max(0, length - 12) / 6 }, (_, i) => {
    const share = (12 + 6 * i) / length;
    return { x: x + share * (x2 - x) - 2, y: y + share * (y2 - y) - 2, width: 4, height: 4 };
  });
}

// The box nearest to a point that covers the least of what is taken and stays in bounds.
function labelBox(x, y, width, taken, bounds) {
  const height = LABEL_HEIGHT;
  let best = { cost: Infinity };
  for (let rise = -96; rise <= 96; rise += 4) {
    const gap = Math.abs(rise) > 12 ? 16 : 9;
    for (const left of [x + gap, x - gap - width, x - width / 2]) {
      const box = { x: left, y: y + rise - height / 2, width, height };
      let covered = 0;
      for (const part of [box, ...leaderBoxes(x, y, box)]) {
        for (const other of taken) covered += overlap(part, other);
      }
      const cost = 3 * (covered + width * height - overlap(box, bounds)) + Math.abs(rise);
      if (cost < best.cost - 0.01) best = { ...box, cost };
    }
  }
  return best;
}

function drawPoints(chart, points, bounds) {
  const taken = points.map(({ x, y }) => ({ x: x - 7, y: y - 7, width: 14, height: 14 }));
  for (const { row, x, y } of points) {
    const isLong = row.label.length > LONGEST_LABEL;
    const label = svg("text", {}, isLong ? `${row.label.slice(0, LONGEST_LABEL - 1)}…` : row.label);
    const { jitter, error, bytes } = row.shown;
    const tip = svg("title", {}, `${row.label}: jitter ${jitter}, error ${error}, ${bytes}`);
    const mark = svg("path", { d: KINDS[row.kind][1], transform: `translate(${x} ${y})` });
    chart.append(svg("g", { class: `point ${row.kind}` }, tip, mark, label));
    const box = labelBox(x, y, label.getComputedTextLength() + 4, taken, bounds);
    if (box.cost > MOST_LABEL_COST) {
      label.remove(); // Pointing at the mark still names it.
      continue;
    }
    taken.push(box, ...leaderBoxes(x, y, box));
    filled(label, { x: box.x + 2, y: box.y + 11 }, []);
    const [x2, y2] = leaderEnd(x, y, box);
    if (Math.hypot(x2 - x, y2 - y) > 11) mark.before(svg("line", { x1: x, y1: y, x2, y2 }));
  }
  chart.append(chart.querySelector(".point.default")); // Its mark must not lie under a method's.
}

function drawChart(chart, xKey, yKey) {
  const { left, top } = MARGIN;
  const [right, bottom] = [chart.clientWidth - MARGIN.right, CHART_HEIGHT - MARGIN.bottom];
  const [across, up] = [axisOf(xKey, right - left), axisOf(yKey, bottom - top)];
  if (right <= left) return; // The page is hidden, or not yet laid out.
  const xOf = (value) => left + across.share(value) * (right - left);
  const yOf = (value) => bottom - up.share(value) * (bottom - top);
  const text = (x, y, anchor, words, more) => svg("text", { x, y, "text-anchor": anchor, ...more }, words);
  const line = (x1, y1, x2, y2) => svg("line", { class: "grid", x1, y1, x2, y2 });

  chart.replaceChildren(
    svg("rect", { class: "plot", x: left, y: top, width: right - left, height: bottom - top }),
    text((left + right) / 2, CHART_HEIGHT - 10, "middle", across.title),
    text(-(top + bottom) / 2, 17, "middle", up.title, { transform: "rotate(-90)" }),
  );
  for (const [value, words] of across.ticks) {
    const x = xOf(value);
    chart.append(line(x, top, x, bottom), text(x, bottom + 20, "middle", words));
  }
  for (const [value, words] of up.ticks) {
    const y = yOf(value);
    chart.append(line(left, y, right, y), text(left - 8, y + 4, "end", words));
  }
  const points = data.rows.map((row) => ({ row, x: xOf(row[xKey]), y: yOf(row[yKey]) }));
  drawPoints(chart, points, { x: left, y: top, width: right - left, height: bottom - top });
}

function addChart(title, xKey, yKey) {
  const description = `${title}; the table above has the numbers`;
  const chart = svg("svg", { height: CHART_HEIGHT, role: "img", "aria-label": description });
  const caption = html("figcaption", {}, title, html("small", {}, "Best at the bottom left"));
  const figure = byId("charts").appendChild(html("figure", { class: "card" }, caption, chart));
  new ResizeObserver(() => drawChart(chart, xKey, yKey)).observe(figure);
}

for (const [kind, [name]] of Object.entries(KINDS)) {
  if (data.rows.some((row) => row.kind === kind)) {
    byId("kinds").append(html("li", { class: kind }, nameOf({ label: name })));
  }
}
if (hasJitter) {
  addChart("Jitter against error", "error", "jitter");
  addChart("Jitter against size", "bytes", "jitter");
} else {
  addChart("Error against size", "bytes", "error");
}
if (hasCrawl) {
  addChart("Crawl against error", "error", "crawl");
  addChart("Crawl against size", "bytes", "crawl");
}
