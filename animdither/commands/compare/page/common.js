// What the parts of the page share. The files are joined into one module, this one first.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const hasJitter = data.rows[0].jitter !== null;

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
  return html("span", { class: "name" }, row.name);
}

function tile(row, note, ...content) {
  const caption = html("figcaption", {}, nameOf(row), html("small", {}, note));
  return html("figure", { class: `card tile ${row.kind}` }, caption, ...content);
}
