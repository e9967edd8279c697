// For each row, a heat map of where it jitters and a plot of when, and its worst spot.

// Steps, with a gap wherever no pixel stood still.
function overTime(row, top) {
  const length = data.stepEnds.at(-1);
  const heightOf = (value) => 100 - 96 * Math.sqrt(value / top);
  let path = "";
  row.overTime.forEach((value, step) => {
    if (value === null) return;
    const [from, to] = [data.stepEnds[step - 1] ?? 0, data.stepEnds[step]];
    if ((row.overTime[step - 1] ?? null) === null) path += `M${(100 * from) / length} 101`;
    path += `V${heightOf(value)}H${(100 * to) / length}`;
    if ((row.overTime[step + 1] ?? null) === null) path += "V101";
  });
  const peak = `peak ${Number(Math.max(...row.overTime).toPrecision(3))}`;
  const plot = svg("svg", { class: "over-time", viewBox: "0 0 100 102", preserveAspectRatio: "none" });
  filled(plot, { role: "img", "aria-label": `Jitter of ${row.label} over time: ${peak}` }, [
    svg("path", { d: path }),
  ]);
  const marks = ["0 s", peak, `${length.toFixed(1)} s`].map((words) => html("span", {}, words));
  return [plot, html("small", { class: "span" }, ...marks)];
}

function sourceMap() {
  const poster = picture("jpeg", data.poster, "A frame of the source");
  const [left, top, width, height] = data.window.map((length, i) => (100 * length) / data.size[i % 2]);
  const notes = [];
  if (width < 100 || height < 100) {
    const style = `left: ${left}%; top: ${top}%; width: ${width}%; height: ${height}%`;
    poster.append(html("div", { class: "window", style }));
    notes.push(html("small", { class: "span" }, "The previews show the dashed part."));
  }
  return tile(SOURCE, "its middle frame", poster, ...notes);
}

function buildMaps() {
  const top = Math.max(...data.rows.flatMap((row) => row.overTime)) || 1;
  const maps = data.rows.map((row) => tile(row, `jitter ${row.shown.jitter}`, heatMap(row), ...overTime(row, top)));
  byId("maps").append(sourceMap(), ...maps);
  const stops = data.heatColors.map((color) => `#${color}`);
  byId("ramp").style.background = `linear-gradient(to right, ${stops})`;
}

const SPOT_SIDE = 8;

// The mark runs just outside the spot, so that it hides none of it.
function closeUp(row, content, words) {
  const [x, y, width, height] = row.closeUp.window;
  const side = SPOT_SIDE + 1;
  const mark = { x: row.worst_left - 0.5, y: row.worst_top - 0.5, width: side, height: side };
  const view = svg(
    "svg",
    { viewBox: row.closeUp.window.join(" "), style: `--across: ${width}px`, role: "img" },
    svg("title", {}, `The worst spot of ${row.label}, in ${words}`),
    svg("image", { x, y, width, height, href: `data:image/webp;base64,${content}` }),
    svg("rect", mark),
    svg("rect", mark),
  );
  return html("div", {}, view, html("small", {}, words));
}

function worstSpot(row) {
  const time = data.duration ? `${row.worst_time.toFixed(2)} s, ` : "";
  const place = row.worst ? ` at ${time}x ${row.worst_left}, y ${row.worst_top}` : "";
  const pair = [closeUp(row, row.closeUp.source, "the source"), closeUp(row, row.closeUp.gif, "the GIF")];
  return tile(row, `ΔE94 ${row.shown.worst}${place}`, html("div", { class: "pair" }, ...pair));
}

byId("spots").append(...data.rows.map(worstSpot));
if (hasJitter) buildMaps();
else byId("where").remove();
