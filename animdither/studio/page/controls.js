// The settings, built from the server's table of options.

import { $, element } from "./common.js";
import { reportAs } from "./errors.js";
import { upload } from "./server.js";
import { setOptions, state, watch } from "./state.js";

const TYPING_PAUSE = 300; // milliseconds
// These are in view, in plainer words than a flag's: a label, and what an empty field means.
const EVERYDAY = {
  for_: ["Site", "Any"],
  max_size: ["Size limit", "None"],
  width: ["Width", "As it is"],
  fps: ["Frames a second", "As it is"],
  quality: ["Quality"],
  crossfade: ["Crossfade, in seconds", "None"],
  pause: ["Pause at the end", "None"],
  bounce: ["Bounce back"],
  reverse: ["Reverse"],
  caption: ["Caption", "None"],
};
const BESIDE_PALETTES = {
  colors: ["Number of colors to fit", "Automatic"],
  palette: ["Your own palette", "Hex colors"],
};
const SHOWN_ELSEWHERE = ["crop", "method"];
const HEADINGS = { caption: "Caption style", size: "Compression" };

const capitalized = (text) => text[0].toUpperCase() + text.slice(1);
const refreshers = [];

export const fileNameOf = (value) => (typeof value === "number" ? state.fileNames[value] : null);

export function buildControls(setup) {
  const byName = new Map(setup.controls.map((control) => [control.name, control]));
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
  $("#settings").onsubmit = (event) => event.preventDefault();
  refresh();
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
  const make = name === "quality" ? slider : !value ? checkbox : choices ? menu : textField;
  const parts = value === "FILE" ? [] : make(control, setup);
  if (takesFile) parts.push(...filePicker(control));
  parts[0].id = `option-${name}`;
  parts[0].dataset.flag = control.flag;
  const label = element("label", { htmlFor: parts[0].id }, control.label);
  const className = `field ${make.name} for-${name}`;
  return element("div", { className }, label, element("div", { className: "inputs" }, ...parts));
}

export function set(name, value) {
  const rival = value && { palette: "colors", colors: "palette" }[name];
  setOptions({ [name]: value, ...(rival && { [rival]: "" }) });
}

function checkbox({ name }) {
  const input = element("input", { type: "checkbox", onchange: () => set(name, input.checked) });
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

function slider({ name }, { quality: usual }) {
  const input = element("input", { type: "range", min: 1, max: 100 });
  const number = element("span");
  input.oninput = () => set(name, +input.value === usual ? "" : input.value);
  refreshers.push(() => (number.textContent = input.value = state.options[name] ?? usual));
  return [input, number];
}

function textField({ name, empty }, { matrices }) {
  const input = element("input", { placeholder: empty, autocomplete: "off", spellcheck: false });
  let [typing, known] = [null, undefined];
  input.onchange = () => {
    clearTimeout(typing);
    set(name, (known = input.value.trim()));
  };
  input.oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(input.onchange, TYPING_PAUSE);
  };
  refreshers.push(() => {
    const value = state.options[name] ?? "";
    if (value !== known) input.value = typeof (known = value) === "string" ? value : "";
  });
  if (name !== "matrix") return [input];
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

watch(["options"], refresh);
