// The command that writes the same file, and the file of captions that it may need.

import { $, element, save } from "./common.js";
import { looks, remember } from "./state.js";

let command = null; // the server's message
let wanted = null; // what was clicked while the command was still that of older settings

const isOld = () => $("#command").classList.contains("old");
const onceKnown = (act) => () => (isOld() ? (wanted = act) : act());

export const forget = () => $("#command").classList.add("old");
export const giveUp = () => (wanted = null);

export function show(message) {
  command = message;
  $("#command").classList.remove("old");
  draw();
  wanted?.();
  wanted = null;
}

// A box for each word, or lines would break at the dashes of a flag.
function draw() {
  const words = command?.shells[$("#shell").value].split(/(?<= )/) ?? [];
  $("#command-text").replaceChildren(...words.map((word) => element("span", {}, word)));
  $("#save-captions").hidden = !command?.captions;
}

export function buildShells({ shells, shell: usual }) {
  $("#shell").append(...shells.map((shell) => new Option(shell)));
  $("#shell").value = looks.shell ?? usual;
}

$("#shell").onchange = () => {
  remember({ shell: $("#shell").value });
  draw();
};
$("#copy").onclick = onceKnown(async () => {
  getSelection().selectAllChildren($("#command-text"));
  await navigator.clipboard.writeText($("#command-text").textContent);
  $("#copy").textContent = "Copied";
  setTimeout(() => ($("#copy").textContent = "Copy"), 1500);
});
$("#save-captions").onclick = onceKnown(() => {
  const { name, text } = command.captions ?? {};
  if (name) save(new Blob([text], { type: "text/vtt" }), name);
});
// A browser would put a line break between the boxes, and a shell would run each line.
$("#command-text").oncopy = (event) => {
  event.clipboardData.setData("text/plain", getSelection().getRangeAt(0).toString());
  event.preventDefault();
};
