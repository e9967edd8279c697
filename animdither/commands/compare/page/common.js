// What the parts of the page share. The files are joined into one module, this one first.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const hasJitter = data.rows[0].jitter !== null;
const hasCrawl = data.rows[0].crawl !== null;
const SOURCE = { label: "source", kind: "source" };

// Children that are strings become text, never markup.
function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function nameOf(row) {
  return html("span", { class: "name" }, row.label);
}

const posterRule = `.heat::before { background-image: url(data:image/jpeg;base64,${data.poster}) }`;
document.head.append(html("style", {}, posterRule));

function picture(type, content, description) {
  const image = html("img", { src: `data:image/${type};base64,${content}`, alt: description });
  // Smoothing suits a picture that is shrunk, and would smear one that is enlarged.
  image.onload = () => image.classList.toggle("enlarged", image.naturalWidth < image.clientWidth);
  return html("div", { class: "picture" }, image);
}

// The map glows over a dim frame, so that a row with no jitter is not just a black box.
function heatMap(row) {
  const map = picture("png", row.heat, `Heat map of where ${row.label} jitters`);
  map.classList.add("heat");
  return map;
}

function tile(row, note, ...content) {
  const caption = html("figcaption", {}, nameOf(row), html("small", {}, note));
  return html("figure", { class: `card tile ${row.kind}` }, caption, ...content);
}
