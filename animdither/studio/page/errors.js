// The message over the picture. Each kind of work clears only its own error.

import { $ } from "./common.js";
import { state } from "./state.js";

const errors = new Map();

export const reportAs = (owner) => (error) => {
  errors.delete(owner);
  errors.set(owner, error.message);
  draw();
};

export function clearErrors(...owners) {
  for (const owner of owners) errors.delete(owner);
  draw();
}

// The controls whose flags it names are marked.
function draw() {
  const message = [...errors.values()].at(-1) ?? "";
  $("#error").hidden = !message;
  $("#error p").textContent = message;
  const flags = message.match(/--[a-z-]+/g) ?? [];
  for (const control of document.querySelectorAll("[data-flag]")) {
    const isSet = control.id.replace("option-", "") in state.options;
    control.ariaInvalid = isSet && flags.includes(control.dataset.flag);
  }
}

$("#error button").onclick = () => clearErrors(...errors.keys());
