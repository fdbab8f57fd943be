// The chosen actor's parameters as switches and sliders, and the figures of each port.

import { byId, element, setText, showMessage } from "./dom.js";
import { hertz, milliseconds } from "./graph.js";

const SETTLE_MS = 1000; // until the run's status has caught up with a change

export class ActorPanel {
  #controls = null;
  #figures = {};
  #waiting = new Map(); // the newest value of each parameter that has yet to be sent

  // `change({actor, param, value})` resolves to a refusal or to null. On a recording there is none.
  constructor(change) {
    this.change = change;
    this.isChanging = false;
    byId("refusal").onclick = ({ target }) => showMessage(target, null);
  }

  choose(actor) {
    if (actor === this.actor) return;
    [this.actor, this.#controls] = [actor, null];
    setText(byId("actor-use"), actor.use.split(":").at(-1));
    showMessage(byId("refusal"), null);
    this.show(this.#figures, this.ended);
  }

  show(figures, ended) {
    [this.#figures, this.ended] = [figures, ended];
    if (!Object.hasOwn(figures, this.actor?.name)) return;
    const { params, inputs, outputs } = figures[this.actor.name];
    this.#controls ??= this.#makeControls(params);
    for (const control of this.#controls) {
      for (const input of control.inputs) input.disabled = !this.change || Boolean(ended);
      if (performance.now() >= control.heldUntil) control.show(params[control.param]);
    }
    const row = (way, className, words, ...cells) => {
      const name = element("td", {}, element("span", { className }, way), ` ${words}`);
      return element("tr", {}, name, ...cells.map((text) => element("td", { className: "faint" }, text)));
    };
    byId("ports").replaceChildren(
      ...Object.entries(this.actor.inputs).map(([port, topic]) => {
        const { rate, latency, dropped = 0 } = inputs[port] ?? {};
        return row("in", "into", topic, `${hertz(rate)} Hz`, milliseconds(latency), `${dropped} drops`);
      }),
      ...Object.entries(this.actor.outputs).map(([port, type]) =>
        row("out", "warn", `${port}: ${type}`, `${hertz(outputs[port]?.rate)} Hz`, "", ""),
      ),
    );
  }

  #makeControls(params) {
    const actor = this.actor.name;
    byId("params").replaceChildren();
    return Object.entries(this.actor.controls).map(([param, form]) => {
      const make = { boolean: makeSwitch, choice: makeChoice }[form.type] ?? makeSlider;
      const control = make(form, params[param], (value) => this.#request(control, { actor, param, value }));
      Object.assign(control, { param, heldUntil: 0 });
      for (const input of control.inputs) {
        input.ariaLabel = param;
        input.addEventListener("input", () => (control.heldUntil = Infinity));
        input.onblur = () => (control.heldUntil = Math.min(control.heldUntil, performance.now() + SETTLE_MS));
        input.addEventListener("revert", () => control.show(this.#figures[actor].params[param]));
      }
      byId("params").append(element("label", { title: form.help }, param), ...control.inputs);
      return control;
    });
  }

  // One change at a time, so that the last that was made is the one that holds.
  async #request(control, order) {
    control.heldUntil = Infinity;
    this.#waiting.set(control, order);
    if (this.isChanging) return;
    this.isChanging = true;
    for (const [control, order] of this.#waiting) {
      this.#waiting.delete(control);
      const refusal = order.value === undefined ? `${order.param} takes a number.` : await this.change(order);
      if (!this.#waiting.has(control)) control.heldUntil = refusal ? 0 : performance.now() + SETTLE_MS;
      showMessage(byId("refusal"), refusal && refusal.replace(`--set ${order.actor}.`, ""));
      this.show(this.#figures, this.ended);
    }
    this.isChanging = false;
  }
}

function makeSwitch(form, first, send) {
  const box = element("input", { type: "checkbox", onchange: () => send(box.checked) });
  box.setAttribute("role", "switch");
  return { inputs: [box], show: (value) => (box.checked = Boolean(value)) };
}

function makeChoice(form, first, send) {
  const choices = form.optional ? [...form.choices, null] : form.choices;
  const list = element("select", {}, ...choices.map((choice) => new Option(choice ?? "(none)")));
  list.onchange = () => send(choices[list.selectedIndex]);
  return { inputs: [list], show: (value) => (list.selectedIndex = choices.indexOf(value)) };
}

// Where a parameter has no bound, the slider reaches three times its first value. The box takes any number.
function makeSlider({ type, least, most, excluded, optional }, first, send) {
  const reach = 3 * Math.abs(first) || (type === "integer" ? 10 : 1);
  let min = least ?? (first > 0 ? 0 : Math.min(most ?? 0, 0) - reach);
  let max = most ?? Math.max(min, 0) + reach;
  const step = type === "integer" ? 1 : 10 ** Math.floor(Math.log10((max - min) / 50 || 1));
  if (excluded.includes(min)) min += step;
  if (excluded.includes(max)) max -= step;
  const slider = element("input", { type: "range", min, max, step });
  const box = element("input", { type: "number", step: "any", placeholder: optional ? "none" : "" });
  slider.oninput = () => (box.value = slider.value);
  slider.onchange = () => send(slider.valueAsNumber);
  let shown;
  box.onchange = () => {
    const value = Number.isFinite(box.valueAsNumber) ? box.valueAsNumber : box.validity.badInput ? undefined : null;
    if (value !== shown) send((shown = value));
  };
  box.onwheel = () => box.blur(); // or the wheel would change it
  const show = (value) => {
    shown = value;
    if (box.valueAsNumber !== value) box.value = value ?? "";
    slider.value = value;
  };
  return { inputs: [slider, box], show };
}
