// The row of parts, which play one after another. The strip shows the clip of the chosen one.

import { $, element, fill } from "./common.js";
import { choosePart, newPart, part, state, update, watch } from "./state.js";
import { frameCount, played } from "./timeline.js";

const MOST_PARTS = 100;
let lengths = []; // in seconds

export function showLengths({ seconds }) {
  lengths = seconds;
  draw();
}

function draw() {
  const { parts, current, clips, options } = state;
  const chips = fill($("#parts"), parts.length > 1 ? parts.length : 0, (place) =>
    element("button", { onclick: () => choosePart(place) }),
  );
  chips.forEach((chip, place) => {
    const length = lengths.length === parts.length ? `${lengths[place].toFixed(1)} s of ` : "";
    chip.title = chip.textContent = `${place + 1}: ${length}${clips[parts[place].clip].name}`;
    chip.ariaPressed = place === current;
  });
  const canJoin = clips[part().clip].canJoin && !options.sheet && !options.delays;
  $("#add-part").hidden = $("#add-file").hidden = !canJoin || parts.length >= MOST_PARTS;
  $("#part-tools").hidden = parts.length === 1;
  $("#earlier").ariaDisabled = current === 0;
  $("#later").ariaDisabled = current === parts.length - 1;
}

function move(by) {
  const [from, current] = [state.current, state.current + by];
  if (!state.parts[current]) return;
  update({ parts: state.parts.with(from, state.parts[current]).with(current, part()), current });
}

// It follows on from the part in view, or else is the whole clip again.
$("#add-part").onclick = () => {
  const [{ first, stop }, current] = [played(), state.current + 1];
  const end = 2 * stop - first < frameCount() ? 2 * stop - first : 0;
  const added = stop < frameCount() ? newPart(part().clip, stop, end) : newPart(part().clip);
  update({ parts: state.parts.toSpliced(current, 0, added), current, at: added.first });
};
$("#remove-part").onclick = () => {
  const parts = state.parts.toSpliced(state.current, 1);
  const current = Math.min(state.current, parts.length - 1);
  if (parts.length === 1) $("#track [role=slider]").focus();
  update({ parts, current, at: parts[current].first });
};
$("#earlier").onclick = () => move(-1);
$("#later").onclick = () => move(1);
watch(["parts", "current", "options"], draw);
