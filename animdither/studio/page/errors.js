// The message over the picture. Each kind of work clears only its own.

import { $ } from "./common.js";
import { state } from "./state.js";

const messages = new Map();

function show(owner, text, isError) {
  messages.delete(owner);
  messages.set(owner, { text, isError });
  draw();
}

export const reportAs = (owner) => (error) => show(owner, error.message, true);
export const tell = (owner, text) => show(owner, text, false);

export function clearErrors(...owners) {
  for (const owner of owners) messages.delete(owner);
  draw();
}

// The server words things for a command line. Here a flag becomes the name of its control.
export function inPlainWords(text) {
  return text.replace(/(?<![\w'-])--[a-z-]+/g, (flag) => {
    const label = $(`[data-flag="${flag}"]`)?.dataset.label;
    return label ? `“${label}”` : flag;
  });
}

// The controls whose flags it names are marked.
function draw() {
  const { text = "", isError } = [...messages.values()].at(-1) ?? {};
  $("#error").hidden = !text;
  $("#error").classList.toggle("notice", !isError);
  $("#error p").textContent = inPlainWords(text);
  const flags = text.match(/--[a-z-]+/g) ?? [];
  for (const control of document.querySelectorAll("[data-flag]")) {
    const isSet = control.id.replace("option-", "") in state.options;
    control.ariaInvalid = isSet && flags.includes(control.dataset.flag);
  }
}

$("#error button").onclick = () => clearErrors(...messages.keys());
