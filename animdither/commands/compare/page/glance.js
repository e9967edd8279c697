// The first screen: a frame of the clip, and beside it where the rows in the finding jitter.

const INTRODUCTIONS = {
  default: "the video-to-GIF tool, as you get it",
  positional: "one of animdither's dot patterns",
  diffusion: "error diffusion, as in many GIF tools",
  other: "a GIF made by another tool",
};

function glanceTile(row, note, image, ...facts) {
  const words = html("figcaption", {}, nameOf(row), html("small", {}, note));
  const figures = facts.map(([value, name]) => html("p", {}, html("b", {}, value), html("small", {}, name)));
  const foot = html("div", { class: "numbers" }, ...figures);
  return html("figure", { class: `card tile ${row.kind}` }, image, words, foot);
}

function glanceAt(row) {
  const note = row.isPlain ? INTRODUCTIONS[row.kind] : row.summary;
  const size = [row.shown.bytes, "file size"];
  if (hasJitter) return glanceTile(row, note, heatMap(row), [row.shown.jitter, "jitter"], size);
  const part = picture("webp", data.previews[0][data.rows.indexOf(row) + 1], `A part of ${row.label}'s GIF`);
  return glanceTile(row, note, part, [row.shown.error, "color error"], size);
}

function buildGlance() {
  const facts = [[data.size.join("×"), "pixels"]];
  if (data.duration) facts.push([`${Number(data.duration.toPrecision(3))} s`, "long"]);
  const frame = picture("jpeg", data.poster, "A frame of the source");
  const source = glanceTile(SOURCE, "before it became a GIF", frame, ...facts);
  const tiles = [source, ...data.featured.map((number) => glanceAt(data.rows[number]))];
  byId("glance").append(...tiles);
  byId("glance").dataset.tiles = tiles.length;
  if (!hasJitter) byId("glow").remove();
}

buildGlance();
