// The form of settings, which is made from their own units, ranges and help; and the lists in the page's header.
import { all, byId, make, setChoices } from "./dom.js";

/** @typedef {HTMLInputElement | HTMLSelectElement} Field */

export class SettingsForm {
  /** @param {Send} send */
  constructor(send) {
    this.send = send;
    /** @type {{option: SettingOption, field: Field, row?: HTMLElement}[]} */
    this.entries = [];
    byId("search").oninput = () => this.#filter();
  }

  /** @param {SettingOption[]} options */
  build(options) {
    /** @type {Map<string, HTMLElement>} */
    const groups = new Map();
    this.entries = [];
    for (const option of options) {
      const [section, name] = option.key.split(".");
      if (!groups.has(section)) groups.set(section, groupFor(section, option.restarts));
      const field = fieldFor(option);
      const help = make("small", { className: "note" }, helpOf(option));
      const row = make("label", {}, make("span", {}, option.unit ? `${name} (${option.unit})` : name), field, help);
      groups.get(section)?.append(row);
      this.entries.push({ option, field, row });
      for (const select of /** @type {HTMLSelectElement[]} */ (all(`[data-setting="${option.key}"]`))) {
        setChoices(select, option.choices);
        /** @type {HTMLElement} */ (select.parentElement).hidden = false;
        this.entries.push({ option, field: select });
      }
    }
    for (const { option, field } of this.entries) field.onchange = () => this.#submit(option, field);
    byId("form").replaceChildren(...groups.values());
    this.#filter();
  }

  /** @param {Record<string, SettingValue>} values @param {boolean} [evenWhileTyping] */
  fill(values, evenWhileTyping = false) {
    for (const { option, field, row } of this.entries) {
      const value = values[option.key];
      row?.classList.toggle("changed", value !== option.default);
      if (option.kind === "bool") /** @type {HTMLInputElement} */ (field).checked = value === true;
      else if (evenWhileTyping || field.type !== "number" || field !== document.activeElement)
        field.value = String(value);
    }
  }

  /** @param {SettingOption} option @param {Field} field */
  #submit({ key, kind }, field) {
    const value = kind === "bool" ? String(/** @type {HTMLInputElement} */ (field).checked) : field.value;
    if (field.reportValidity()) this.send("set", { key, value });
  }

  #filter() {
    const wanted = /** @type {HTMLInputElement} */ (byId("search")).value.trim().toLowerCase();
    for (const { option, row } of this.entries) {
      if (row) row.hidden = !`${option.key} ${option.help}`.toLowerCase().includes(wanted);
    }
    for (const group of /** @type {HTMLDetailsElement[]} */ (all("#form details"))) {
      group.hidden = !group.querySelector("label:not([hidden])");
      group.open = wanted !== "";
    }
  }
}

/** @param {string} section @param {boolean} restarts */
function groupFor(section, restarts) {
  const note = restarts ? [make("p", { className: "note" }, "A change in this group begins a new run.")] : [];
  return make("details", {}, make("summary", {}, section), ...note);
}

/** @param {SettingOption} option @returns {Field} */
function fieldFor({ key, kind, low, high, choices }) {
  if (kind === "bool") return make("input", { type: "checkbox", name: key });
  if (kind === "choice") {
    const select = make("select", { name: key });
    setChoices(select, choices);
    return select;
  }
  const range = { min: String(low), max: String(high ?? ""), step: kind === "int" ? "1" : "any" };
  return make("input", { type: "number", name: key, required: true, ...range });
}

/** @param {SettingOption} option */
function helpOf({ help, kind, low, high, default: usual }) {
  const range = kind === "int" || kind === "float" ? ` From ${low}${high === null ? "" : ` to ${high}`}.` : "";
  return `${help}.${range} Default: ${usual}.`;
}
