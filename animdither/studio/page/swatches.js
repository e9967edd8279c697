// Palettes and methods, chosen from thumbnails of the frame in view.

import { $, element, showBlob } from "./common.js";
import { fileNameOf, set } from "./controls.js";
import { reportAs } from "./errors.js";
import { Lane } from "./server.js";
import { isOpen, part, state, watch } from "./state.js";

const SHOWN = [
  ...["crop", "sheet", "sheet_gap", "sheet_margin", "key", "key_range"],
  ...["tone", "brightness", "contrast", "saturation", "sharpen"],
];
const galleries = [];

class Gallery {
  #lane = new Lane();
  #images = new Map();
  #drawnFor = null;

  // `choices` maps each name to a description. The first is the default, and sets no option.
  constructor(task, option, choices, dependsOn) {
    Object.assign(this, { task, option, choices, dependsOn, section: $(`#${task}`) });
    this.usual = Object.keys(choices)[0];
    for (const [name, title] of Object.entries(choices)) {
      const radio = element("input", { type: "radio", name: option, value: name });
      radio.onchange = () => set(option, name === this.usual ? "" : name);
      const image = element("img", { alt: "" });
      const label = element("label", { title }, radio, image, name || "automatic");
      this.#images.set(name, image);
      this.section.querySelector(".swatches").append(label);
    }
    this.section.addEventListener("toggle", () => this.load());
  }

  get chosen() {
    return state.options[this.option] ?? this.usual;
  }

  mark() {
    for (const radio of this.section.querySelectorAll("[type=radio]")) {
      radio.checked = radio.value === this.chosen;
    }
    const name = fileNameOf(this.chosen) ?? this.chosen;
    this.section.querySelector("summary span").textContent = name || "automatic";
  }

  async load() {
    const options = [...SHOWN, ...this.dependsOn].map((name) => state.options[name]);
    const key = JSON.stringify([part()?.clip, state.at, options]);
    if (!this.section.open || !isOpen() || key === this.#drawnFor) return;
    const swatch = ({ name }, payload) =>
      showBlob(this.#images.get(name), new Blob([payload], { type: "image/gif" }));
    this.#drawnFor = null;
    const drawing = this.#lane.run(`tasks/${this.task}`, { swatch });
    if (await drawing.catch(reportAs("preview"))) this.#drawnFor = key;
  }

  cancel() {
    this.#lane.cancel();
  }
}

export function buildSwatches({ palettes, methods }) {
  const automatic = { "": "colors that follow the picture" };
  galleries.push(
    new Gallery("palettes", "palette", { ...automatic, ...palettes }, ["method", "colors"]),
    new Gallery("methods", "method", methods, ["palette", "colors"]),
  );
  mark();
}

export const loadSwatches = () => Promise.all(galleries.map((gallery) => gallery.load()));
export const cancelSwatches = () => galleries.forEach((gallery) => gallery.cancel());

function mark() {
  for (const gallery of galleries) gallery.mark();
  const { chosen, choices } = galleries[1];
  const isFree = !(state.options.palette || state.options.colors);
  const caveat = isFree ? " The thumbnails have few colors, to make the patterns show." : "";
  $("#method-hint").textContent = `${chosen}: ${choices[chosen]}.${caveat}`;
}

watch(["options"], mark);
