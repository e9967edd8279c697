// Picking the color that is made clear. It is taken from the whole frame, before any option.

import { $, clamp } from "./common.js";
import { shareUnder, wholeFrame } from "./crop.js";
import { clearErrors, tell } from "./errors.js";
import { setOptions } from "./state.js";
import { setView, view } from "./viewer.js";

let viewBefore = null; // while a color is being picked

export function pickKey() {
  if (viewBefore) return stop();
  viewBefore = view();
  setView("crop");
  $("#stage").classList.add("picking");
  $("#stage").scrollIntoView({ block: "nearest" });
  $("#pick-key").ariaPressed = true;
  tell("key", "Click the color in the picture, or press Escape.");
}

function stop(next = viewBefore) {
  if (!viewBefore) return;
  viewBefore = null;
  $("#stage").classList.remove("picking");
  $("#pick-key").ariaPressed = false;
  clearErrors("key");
  setView(next);
}

async function pick(press) {
  if (!viewBefore) return;
  press.stopImmediatePropagation();
  const shares = shareUnder(press);
  if (shares.some((share) => share < 0 || share > 1)) return;
  const picture = await wholeFrame();
  stop();
  if (!picture) return;
  const sides = [picture.width, picture.height];
  const [x, y] = shares.map((share, i) => clamp(Math.floor(share * sides[i]), 0, sides[i] - 1));
  const levels = [...picture.data.subarray(4 * (y * picture.width + x)).subarray(0, 3)];
  setOptions({ key: levels.map((level) => level.toString(16).padStart(2, "0")).join("") });
}

$(".port.crop").addEventListener("pointerdown", pick, true);
$("#views").addEventListener("change", (event) => stop(event.target.value));
addEventListener("keydown", (event) => event.key === "Escape" && stop());
