// The choice of an actor or topic, and the last message at each of its ports.

import { recall, remember } from "./address.js";
import { byId, duration, element, setText } from "./dom.js";
import { firstActor } from "./graph.js";

const TABS = ["messages", "tuning"];
const LONG = 160; // characters; a longer value is folded

export class Inspector {
  #ports = new Map();

  // `actions` has choose(actor), step(direction, topic), why(topic, seq) and plot(topic, field).
  constructor(actions) {
    this.actions = actions;
    byId("subject").onchange = ({ target }) => this.choose(target.value);
    for (const tab of TABS) byId(`tab-${tab}`).onclick = () => remember("tab", this.#open(tab));
  }

  begin(actors, live) {
    this.actors = actors;
    const options = actors.flatMap(({ name, outputs }) => [
      new Option(name),
      ...Object.keys(outputs).map((port) => new Option(`\u2003${name}.${port}`, `${name}.${port}`)),
    ]);
    byId("subject").replaceChildren(...options);
    const wanted = [recall("subject", ""), firstActor(actors)].find((name) => options.some(({ value }) => value === name));
    if (wanted) this.#select(wanted);
    this.#open(TABS.find((tab) => tab === recall("tab", "")) ?? (live ? "tuning" : "messages"));
  }

  // An actor's name, or a topic.
  choose(subject) {
    this.#select(subject);
    remember("subject", subject);
    if (subject.includes(".")) remember("tab", this.#open("messages"));
  }

  request() {
    return { actor: byId("messages").hidden ? "" : this.actor?.name, ...this.#takeStep() };
  }

  // Live, a port is held at one message while the run goes on.
  hold(step, along) {
    this.held = step ? { step, along, hold: true } : null;
  }

  show(ports = []) {
    this.#ports = new Map(ports.map(({ key }) => [key, this.#ports.get(key) ?? new Port(this.actions, () => this.hold(0))]));
    for (const entry of ports) this.#ports.get(entry.key).show(entry);
    const subject = byId("subject").value;
    const wanted = ports.filter(({ key, way, topic }) => (way === "out" && topic === subject) || key.startsWith(`${subject} `));
    const [list, panels] = [byId("port-list"), wanted.map(({ key }) => this.#ports.get(key).panel)];
    if (panels.length !== list.children.length || panels.some((panel, i) => panel !== list.children[i])) list.replaceChildren(...panels);
  }

  #takeStep() {
    const held = this.held;
    this.held = held && { ...held, step: 0 };
    return held;
  }

  #select(subject) {
    byId("subject").value = subject;
    this.held = null;
    this.actor = this.actors.find(({ name }) => name === subject.split(".")[0]);
    this.actions.choose(this.actor);
  }

  #open(chosen) {
    for (const tab of TABS) {
      byId(tab).hidden = tab !== chosen;
      byId(`tab-${tab}`).ariaPressed = String(tab === chosen);
    }
    return chosen;
  }
}

class Port {
  #rows = new Map();

  constructor(actions, release) {
    this.actions = actions;
    const button = (text, words, onclick) => element("button", { ariaLabel: words, title: words, onclick }, text);
    [this.way, this.name] = [element("span"), element("strong")];
    [this.facts, this.list] = [element("span", { className: "facts faint" }), element("dl")];
    this.why = button("Why", "Why", () => actions.why(this.entry.topic, this.entry.seq));
    this.newest = button("Newest", "Follow the newest again", release);
    const heading = element(
      "div",
      { className: "heading" },
      this.way,
      this.name,
      this.newest,
      button("‹", "Previous message", () => actions.step(-1, this.entry.topic)),
      button("›", "Next message", () => actions.step(1, this.entry.topic)),
      this.why,
    );
    this.panel = element("div", { className: "port" }, heading, this.facts, this.list);
  }

  show(entry) {
    const { way, port, topic, seq, stamp, age, absence, rows, other } = (this.entry = entry);
    Object.assign(this.panel.dataset, { way, topic });
    this.way.className = { in: "into", out: "warn" }[way] ?? "faint";
    setText(this.way, way);
    setText(this.name, way === "in" ? topic : port);
    this.name.title = way === "in" ? `into ${port}` : topic;
    const facts = () => (way === "self" ? `changed ${duration(age)} ago` : `#${seq}, stamp ${stamp.toFixed(3)} s, ${duration(age)} old`);
    setText(this.facts, absence ?? facts());
    this.why.hidden = way === "self";
    this.why.disabled = Boolean(absence);
    this.newest.hidden = !entry.held;
    if (rows || absence) this.#list(rows ?? [], other && new Map(other));
  }

  // Rows stay in place, so that they can be clicked while their values change.
  #list(rows, other) {
    const before = [...this.#rows.keys()].join();
    this.#rows = new Map(rows.map(([field]) => [field, this.#rows.get(field) ?? this.#row(field)]));
    for (const [field, text, isNumber] of rows) {
      const { name, value, twin } = this.#rows.get(field);
      name.disabled = !isNumber;
      name.title = isNumber ? `Plot ${field}` : field;
      setText(value, text);
      value.classList.toggle("long", text.length > LONG);
      setText(twin, other && other.get(field) !== text ? `B: ${other.get(field) ?? "–"}` : "");
    }
    if ([...this.#rows.keys()].join() !== before) this.list.replaceChildren(...[...this.#rows.values()].map(({ row }) => row));
  }

  #row(field) {
    const name = element("button", { onclick: () => this.actions.plot(this.entry.topic, field) }, field);
    const [value, twin] = [element("dd"), element("dd", { className: "other" })];
    value.onclick = () => value.classList.toggle("unfolded");
    return { name, value, twin, row: element("div", {}, element("dt", {}, name), value, twin) };
  }
}
