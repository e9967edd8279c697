// Dragging a crop on the whole frame. It is kept as the option's text, WxH+X+Y.

import { $, clamp, element, onArrows, onDrag, onTyping } from "./common.js";
import { paint, pictureIn, showIn } from "./common.js";
import { reportAs } from "./errors.js";
import { Lane } from "./server.js";
import { isOpen, setOptions, state, watch } from "./state.js";
import { onView, view } from "./viewer.js";

const LEAST_SIDE = 16; // screen pixels. A drag that leaves less is a slip.
const GRIPS = ["left", "right", "top", "bottom"].concat(
  ["left top", "right top", "left bottom", "right bottom"],
);
const [area, box] = [$("#crop-area"), $("#crop-box")];
const lane = new Lane();
let [width, height] = [1, 1];
let bars = ""; // the crop that `auto` has come to
let frame = null; // a promise

export function setFrameSize(size) {
  [width, height] = size;
  area.style.setProperty("--shape", width / height);
  draw();
  loadFrame();
}

export const wholeFrame = () => frame;

export function showBars({ crop }) {
  bars = crop ? `${crop[2]}x${crop[3]}+${crop[0]}+${crop[1]}` : "";
  draw();
}

function edges() {
  const crop = state.options.crop?.toLowerCase() === "auto" ? bars : state.options.crop;
  const found = /^(\d+)x(\d+)(?:\+(\d+)\+(\d+))?$/i.exec(crop ?? "");
  const [across, down, left, top] = found?.slice(1).map((n) => +(n ?? 0)) ?? [width, height, 0, 0];
  return { left, top, right: left + across, bottom: top + down };
}

// The edges may have crossed, or left the picture. If a side is under `least`, `otherwise` is set.
function setEdges({ left, top, right, bottom }, least = 0, otherwise = "") {
  const [[x, across], [y, down]] = [span(left, right, width), span(top, bottom, height)];
  const isSlip = across < Math.min(least, width) || down < Math.min(least, height);
  const crop = across === width && down === height ? "" : `${across}x${down}+${x}+${y}`;
  setOptions({ crop: isSlip ? otherwise : crop });
}

function span(one, other, length) {
  const start = clamp(Math.min(one, other), 0, length - 1);
  return [start, clamp(Math.max(one, other), start + 1, length) - start];
}

function moved({ left, top, right, bottom }, across, down) {
  const [x, y] = [clamp(across, -left, width - right), clamp(down, -top, height - bottom)];
  return { left: left + x, top: top + y, right: right + x, bottom: bottom + y };
}

export function shareUnder({ clientX, clientY }) {
  const bounds = area.getBoundingClientRect();
  return [(clientX - bounds.left) / bounds.width, (clientY - bounds.top) / bounds.height];
}

function pixelUnder(event) {
  const [across, down] = shareUnder(event);
  return { x: Math.round(across * width), y: Math.round(down * height) };
}

function draw() {
  const { left, top, right, bottom } = edges();
  const insets = [top / height, 1 - right / width, 1 - bottom / height, left / width];
  box.style.inset = insets.map((share) => `${100 * clamp(share, 0, 1)}%`).join(" ");
  box.classList.toggle("whole", !state.options.crop);
  showIn($("#option-crop"), state.options.crop ?? "");
  $("#uncrop").ariaDisabled = !state.options.crop;
}

function loadFrame() {
  if (view() !== "crop" || !isOpen()) return;
  let picture = null;
  const uncropped = ({ size }, payload) =>
    paint($("#uncropped"), (picture = pictureIn(payload, size)));
  frame = lane.run("tasks/uncropped", { uncropped }).then(() => picture, reportAs("preview"));
}

onDrag($(".port.crop"), (press) => {
  const [before, from, crop] = [edges(), pixelUnder(press), state.options.crop];
  const sides = press.target.dataset.sides?.split(" ");
  const isMoving = press.target === box && crop;
  const least = (LEAST_SIDE * width) / area.clientWidth;
  return (event) => {
    const to = pixelUnder(event);
    const shift = { x: to.x - from.x, y: to.y - from.y };
    if (sides) {
      const along = (side) => (side === "left" || side === "right" ? shift.x : shift.y);
      const dragged = Object.fromEntries(sides.map((side) => [side, before[side] + along(side)]));
      const narrowest = Math.min(least, before.right - before.left, before.bottom - before.top);
      setEdges({ ...before, ...dragged }, narrowest, state.options.crop);
    } else if (isMoving) {
      setEdges(moved(before, shift.x, shift.y));
    } else {
      setEdges({ left: from.x, top: from.y, right: to.x, bottom: to.y }, least, crop);
    }
  };
});
onArrows(box, (across, down, event) => {
  const now = edges();
  if (!event.shiftKey) return setEdges(moved(now, across, down));
  setEdges({ ...now, right: now.right + across, bottom: now.bottom + down });
});
for (const sides of GRIPS) box.appendChild(element("span")).dataset.sides = sides;
onTyping($("#option-crop"), (crop) => setOptions({ crop }), false);
$("#uncrop").onclick = () => setOptions({ crop: "" });
onView(loadFrame);
watch(["options"], draw);
watch(["at", "current"], loadFrame);
