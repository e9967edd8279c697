// Timed captions, as blocks under the strip. Each belongs to a part, and counts its clip's frames.

import { $, clamp, element, fill, onArrows, onDrag, onTyping } from "./common.js";
import { part, state, update, updatePart, watch } from "./state.js";
import { frameAfter, frameUnder, marked, onDrawn, shareOf } from "./timeline.js";

const USUAL_SECONDS = 2;
const field = $("#caption-text");
let chosen = 0;

const middleOf = ({ first, stop }) => Math.floor((first + stop - 1) / 2);

function change(place, changes) {
  const caption = { ...part().captions[place], ...changes };
  chosen = place;
  updatePart({ captions: part().captions.with(place, caption) }, { at: middleOf(caption) });
}

// From where it was `before`, and within its part.
function shift(place, before, sides, by) {
  const { first, stop } = marked();
  const least = sides.includes("first") ? first - before.first : before.first + 1 - before.stop;
  const most = sides.includes("stop") ? stop - before.stop : before.stop - 1 - before.first;
  const frames = clamp(by, Math.min(least, 0), Math.max(most, 0));
  change(place, Object.fromEntries(sides.map((side) => [side, before[side] + frames])));
}

function newBlock(place) {
  const grips = ["first", "stop"].map((side) => element("i", { className: side }));
  const block = element("div", { tabIndex: 0, role: "group" }, element("span"), ...grips);
  block.onfocus = () => {
    chosen = place;
    update({ at: middleOf(part().captions[place]) });
    draw();
  };
  onDrag(block, (press) => {
    const [before, from] = [part().captions[place], frameUnder(press.clientX)];
    const sides = grips.includes(press.target) ? [press.target.className] : ["first", "stop"];
    return (event) => shift(place, before, sides, frameUnder(event.clientX) - from);
  });
  onArrows(block, (across, _, { shiftKey }) =>
    shift(place, part().captions[place], shiftKey ? ["stop"] : ["first", "stop"], across),
  );
  return block;
}

function draw() {
  const { captions } = part();
  chosen = clamp(chosen, 0, Math.max(captions.length - 1, 0));
  fill($("#captions"), captions.length, newBlock).forEach((block, place) => {
    const { text, first, stop } = captions[place];
    block.firstChild.textContent = text;
    block.ariaLabel =
      `Caption “${text}”, frames ${first} to ${stop - 1}. ` +
      "Arrow keys move it, and with Shift they move its end.";
    block.classList.toggle("chosen", place === chosen);
    block.style.left = `${100 * shareOf(first)}%`;
    block.style.right = `${100 * (1 - shareOf(stop))}%`;
  });
  $("#captions").hidden = $("#caption-tools").hidden = !captions.length;
  const text = captions[chosen]?.text ?? "";
  if (document.activeElement !== field) field.value = text;
}

$("#add-caption").onclick = () => {
  const { first, stop } = marked();
  const start = clamp(Math.min(state.at, frameAfter(stop, -USUAL_SECONDS)), first, stop - 1);
  const end = clamp(frameAfter(start, USUAL_SECONDS), start + 1, stop);
  const caption = { text: "", first: start, stop: end };
  chosen = part().captions.length;
  updatePart({ captions: [...part().captions, caption] }, { at: middleOf(caption) });
  field.focus();
};
$("#remove-caption").onclick = () => {
  $("#add-caption").focus();
  updatePart({ captions: part().captions.toSpliced(chosen, 1) });
};
onTyping(field, (text) => part().captions[chosen] && change(chosen, { text }));
onDrawn(draw);
watch(["parts", "current"], draw);
