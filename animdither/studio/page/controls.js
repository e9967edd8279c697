// The settings, built from the server's table of options.

import { $, element, onTyping } from "./common.js";
import { reportAs } from "./errors.js";
import { pickKey } from "./key.js";
import { upload } from "./server.js";
import { looks, remember, setOptions, state, update, watch } from "./state.js";
import { understood, unitOf } from "./units.js";

// These are in view, in plainer words than a flag's: a label, and what an empty field means.
const EVERYDAY = {
  for_: ["Site", "Any"],
  max_size: ["Size limit", "None"],
  width: ["Width", "As it is"],
  fps: ["Frames a second"],
  quality: ["Quality"],
  crossfade: ["Crossfade", "None"],
  pause: ["Pause at the end", "None"],
  bounce: ["Bounce back"],
  reverse: ["Reverse"],
  caption: ["Caption", "None"],
  key: ["Color to make clear", "None"],
  overlay: ["Logo"],
  overlay_at: ["Place of the logo"],
};
const BESIDE_PALETTES = {
  colors: ["Number of colors to fit", "Automatic"],
  palette: ["Your own palette", "Hex colors"],
  tone: ["Auto tones, to suit the palette"],
  brightness: ["Brightness"],
  contrast: ["Contrast"],
  saturation: ["Saturation"],
  sharpen: ["Sharpen"],
};
const FACTOR = { min: 0, max: 2, step: 0.05, usual: 1 };
const SLIDERS = {
  ...{ quality: { min: 1, max: 100 }, sharpen: { ...FACTOR, usual: 0 } },
  ...{ brightness: FACTOR, contrast: FACTOR, saturation: FACTOR },
};
const SHOWN_ELSEWHERE = ["crop", "method"];
const HEADINGS = { caption: "Caption style", size: "Compression" };
// Choosing one of these takes the other out.
const RIVALS = { palette: "colors", colors: "palette", for_: "max_size" };

const capitalized = (text) => text[0].toUpperCase() + text.slice(1);
const refreshers = [];

export const fileNameOf = (value) => (typeof value === "number" ? state.fileNames[value] : null);

export function buildControls(setup) {
  const byName = new Map(setup.controls.map((control) => [control.name, control]));
  $("#everyday").append(formatField(setup.formats));
  const homes = { "#everyday": EVERYDAY, "#palettes .fields": BESIDE_PALETTES };
  for (const [home, wordings] of Object.entries(homes)) {
    for (const [name, [label, empty]] of Object.entries(wordings)) {
      $(home).append(field({ ...byName.get(name), label, empty }, setup));
      byName.delete(name);
    }
  }
  const rest = [...byName.values()].filter(({ name }) => !SHOWN_ELSEWHERE.includes(name));
  for (const group of new Set(rest.map((control) => control.group))) {
    const members = rest.filter((control) => control.group === group);
    $("#settings").append(folded(HEADINGS[group] ?? capitalized(group), members, setup));
  }
  document.querySelectorAll("details").forEach((section, place) => {
    section.open = looks[`open${place}`] ?? section.open;
    section.addEventListener("toggle", () => remember({ [`open${place}`]: section.open }));
  });
  $("#settings").onsubmit = (event) => event.preventDefault();
  refresh();
}

// What the server has made of the settings.
export function showCommand({ aside, rate }) {
  $("#option-fps").placeholder = +rate.toFixed(2);
  for (const control of document.querySelectorAll(".field [data-flag]")) {
    const name = control.id.replace("option-", "");
    control.closest(".field").classList.toggle("aside", name in aside);
  }
}

function formatField(formats) {
  const choices = Object.entries(formats).map(([suffix, name]) => new Option(name, suffix));
  const onchange = () => update({ format: select.value });
  const select = element("select", { id: "format", onchange }, ...choices);
  refreshers.push(() => (select.value = state.format));
  const inputs = element("div", { className: "inputs" }, select);
  const label = element("label", { htmlFor: select.id }, "Format");
  return element("div", { className: "field" }, label, inputs);
}

function folded(heading, controls, setup) {
  const count = element("span", { className: "soft" });
  refreshers.push(() => {
    const set = controls.filter(({ name }) => name in state.options).length;
    count.textContent = set ? `${set} set` : "";
  });
  const fields = controls.map((control) => {
    const label = capitalized(control.flag.slice(2).replaceAll("-", " "));
    const hint = element("p", { className: "hint", id: `hint-${control.name}` }, control.help);
    const made = field({ ...control, label, empty: control.default ?? control.value }, setup);
    made.querySelector("[id^=option-]").setAttribute("aria-describedby", hint.id);
    made.append(hint);
    return made;
  });
  const list = element("div", { className: "fields listed" }, ...fields);
  return element("details", {}, element("summary", {}, `${heading} `, count), list);
}

function field(control, setup) {
  const { name, value, choices, takesFile } = control;
  const isSwitch = !value || name === "tone";
  const make = name in SLIDERS ? slider : isSwitch ? checkbox : choices ? menu : textField;
  const parts = value === "FILE" ? [] : make(control, setup);
  if (takesFile) parts.push(...filePicker(control));
  if (name === "key") {
    parts.push(element("button", { type: "button", id: "pick-key", onclick: pickKey }, "Pick"));
  }
  parts[0].id = `option-${name}`;
  Object.assign(parts[0].dataset, { flag: control.flag, label: control.label });
  const label = element("label", { htmlFor: parts[0].id }, control.label);
  const className = `field ${make.name} for-${name}`;
  return element("div", { className }, label, element("div", { className: "inputs" }, ...parts));
}

export function set(name, value) {
  const rival = value && RIVALS[name];
  setOptions({ [name]: value, ...(rival && { [rival]: "" }) });
}

function checkbox({ name, value }) {
  const onchange = () => set(name, input.checked && (value ? "auto" : true));
  const input = element("input", { type: "checkbox", onchange });
  refreshers.push(() => (input.checked = name in state.options));
  return [input];
}

function menu({ name, choices, default: usual, empty }, { sites }) {
  const others = choices
    .filter((choice) => choice !== usual)
    .map((value) => element("option", { value, title: sites[value] ?? "" }, value));
  const none = new Option(name === "for_" ? empty : (usual ?? "default"), "");
  const select = element("select", { onchange: () => set(name, select.value) }, none, ...others);
  refreshers.push(() => (select.value = state.options[name] ?? ""));
  return [select];
}

function slider({ name }, { quality }) {
  const { usual = quality, ...range } = SLIDERS[name];
  const input = element("input", { type: "range", ...range });
  const number = element("span");
  input.oninput = () => set(name, +input.value === usual ? "" : input.value);
  refreshers.push(() => (number.textContent = input.value = state.options[name] ?? usual));
  return [input, number];
}

function textField({ name, value: kind, empty = "" }, { matrices }) {
  const input = element("input", { placeholder: empty, autocomplete: "off", spellcheck: false });
  const unit = element("span", { className: "unit" });
  const showUnit = () => (unit.textContent = unitOf(kind, input.value));
  let known;
  onTyping(input, (text) => set(name, (known = understood(kind, text))));
  input.addEventListener("input", showUnit);
  refreshers.push(() => {
    const value = state.options[name] ?? "";
    if (value !== known) input.value = typeof (known = value) === "string" ? value : "";
    showUnit();
  });
  if (name !== "matrix") return [input, unit];
  input.setAttribute("list", "matrices");
  const names = Object.entries(matrices).map(([matrix, about]) => new Option(about, matrix));
  return [input, element("datalist", { id: "matrices" }, ...names)];
}

// While a file is chosen, the button shows its name and takes it out again.
function filePicker({ name, label }) {
  const picker = element("input", { type: "file", hidden: true, ariaLabel: `${label} file` });
  const button = element("button", { type: "button", className: "picker" });
  const chosen = () => fileNameOf(state.options[name]);
  button.onclick = () => (chosen() ? set(name, "") : picker.click());
  picker.onchange = async () => {
    const [file] = picker.files;
    const number = await upload(file).catch(reportAs("file"));
    picker.value = "";
    if (!number) return;
    state.fileNames[number] = file.name;
    set(name, number);
  };
  refreshers.push(() => {
    button.textContent = chosen() ? `× ${chosen()}` : "File…";
    button.ariaLabel = chosen() ? `Remove ${chosen()}` : `${label}: choose a file`;
  });
  return [button, picker];
}

function refresh() {
  for (const refresher of refreshers) refresher();
}

watch(["options", "format"], refresh);
