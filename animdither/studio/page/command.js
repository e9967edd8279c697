// The command that writes the same file, and the file of captions that it may need.

import { $, element, save } from "./common.js";
import { looks, remember } from "./state.js";

let command = null; // the server's message
let wanted = null; // what was clicked while the command was still that of older settings
let isComing = true;

function onceKnown(act) {
  return () => {
    if (isComing) wanted = act;
    else if (!$("#command").classList.contains("old")) act();
  };
}

export function forget() {
  $("#command").classList.add("old");
  isComing = true;
}

export const giveUp = () => ([wanted, isComing] = [null, false]);

export function show(message) {
  command = message;
  $("#command").classList.remove("old");
  draw();
  wanted?.();
  giveUp();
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
