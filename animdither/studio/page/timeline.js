// The strip of thumbnails, with the part's two handles and the frame in view.

import { $, clamp, element, onDrag, onSteps, paint, pictureIn, showError } from "./common.js";
import { Lane } from "./server.js";
import { state, update, watch } from "./state.js";
import { onPlaying, pause } from "./viewer.js";

const ROUNDING = 0.001; // seconds
const stripLane = new Lane();
let times = [0, 1]; // each frame's start, and then the last one's end
let shown = { first: 0, stop: 1 }; // the frames that the strip spans

const count = () => times.length - 1;
const shareOf = (frame) => {
  const [start, end] = [times[shown.first], times[shown.stop]];
  return clamp((times[frame] - start) / (end - start), 0, 1);
};
const frameAt = (time) => Math.max(0, times.findLastIndex((start) => start <= time + ROUNDING));

const moves = {
  first(frame) {
    const first = clamp(frame, 0, state.stop - 1);
    update({ first, at: first });
  },
  last(frame) {
    const at = clamp(frame, state.first, count() - 1);
    update({ stop: at + 1, at });
  },
  at: (frame) => update({ at: clamp(frame, state.first, state.stop - 1) }),
};
const frameOf = (name) => (name === "last" ? state.stop - 1 : state[name]);

// The part stays if the frames are still the same ones.
export function setTimes(newTimes, isNewClip) {
  const isRecut = isNewClip || newTimes.length !== times.length;
  times = newTimes;
  if (isRecut) {
    Object.assign(state, { first: 0, stop: count(), at: 0 });
    magnify(false);
  }
  draw();
}

function magnify(isOn) {
  $("#magnify").ariaPressed = isOn;
  const margin = isOn ? Math.ceil((state.stop - state.first) / 4) : Infinity;
  shown = {
    first: Math.max(0, state.first - margin),
    stop: Math.min(count(), state.stop + margin),
  };
  $("#strip").replaceChildren();
  stripLane.run("tasks/strip", { still: showStill }, { ...state, ...shown }).catch(showError);
}

function showStill({ places, count, size }, payload) {
  const strip = $("#strip");
  while (strip.children.length < count) strip.append(element("canvas"));
  for (const place of places) paint(strip.children[place], pictureIn(payload, size));
}

function draw() {
  const { style } = $("#track");
  style.setProperty("--first", shareOf(state.first));
  style.setProperty("--stop", shareOf(state.stop));
  style.setProperty("--at", shareOf(state.at));
  for (const name of Object.keys(moves)) {
    const frame = frameOf(name);
    Object.assign($(`#${name}`), {
      ...{ ariaValueMin: 0, ariaValueMax: count() - 1, ariaValueNow: frame },
      ariaValueText: `frame ${frame}, at ${times[frame].toFixed(2)} seconds`,
    });
  }
  $("#start").value = times[state.first].toFixed(3);
  $("#end").value = times[state.stop].toFixed(3);
  const seconds = (times[state.stop] - times[state.first]).toFixed(2);
  $("#length").textContent = `${seconds} s, frames ${state.first} to ${state.stop - 1}`;
  $("#untrim").disabled = state.stop - state.first === count();
  $("#magnify").disabled = $("#untrim").disabled && $("#magnify").ariaPressed !== "true";
}

function timeUnder(x) {
  const { left, width } = $("#strip").getBoundingClientRect();
  const share = clamp((x - left) / width, 0, 1);
  return times[shown.first] + share * (times[shown.stop] - times[shown.first]);
}

function typed(input, move) {
  const seconds = input.value.split(":").reduce((sum, field) => 60 * sum + Number(field), 0);
  if (input.value.trim() && seconds >= 0) move(frameAt(seconds));
  draw();
}

for (const [name, move] of Object.entries(moves)) {
  onSteps($(`#${name}`), (steps) => {
    pause();
    move(frameOf(name) + steps);
  });
}
// A handle lies beside its frame's edge, and must not jump when it is grabbed.
for (const [name, edge, before] of [["first", "left", 0], ["last", "right", 1]]) {
  onDrag($(`#${name}`), (press) => {
    const offset = $("#kept").getBoundingClientRect()[edge] - press.clientX;
    pause();
    return (event) => moves[name](frameAt(timeUnder(event.clientX + offset)) - before);
  });
}
onDrag($("#track"), (press) => {
  const move = (event) => moves.at(frameAt(timeUnder(event.clientX)));
  move(press);
  return move;
});
$("#start").onchange = () => typed($("#start"), moves.first);
$("#end").onchange = () => typed($("#end"), (stop) => moves.last(stop - 1));
$("#untrim").onclick = () => {
  update({ first: 0, stop: count() });
  if ($("#magnify").ariaPressed === "true") $("#magnify").click();
};
$("#magnify").onclick = () => {
  magnify($("#magnify").ariaPressed !== "true");
  draw();
};
onPlaying((frame) => $("#track").style.setProperty("--at", shareOf(frame)));
watch(["first", "stop", "at"], draw);
