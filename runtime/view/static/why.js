// The chain of messages that led to one, as `clew why` gives it. Each link leads to its moment.

import { byId, element, inWords, setText } from "./dom.js";

const TRIGGERS = {
  start: "as it started", timer: "on a timer", call: "from a thread", set: "as a parameter was set", stop: "as it stopped",
};

export class Why {
  constructor(send, visit) {
    Object.assign(this, { send, visit });
    byId("why-close").onclick = () => this.close();
  }

  ask(topic, seq) {
    this.question = `Why ${topic} #${seq}`;
    setText(byId("why-title"), this.question);
    setText(byId("chain"), "Tracing…");
    byId("why").hidden = false;
    byId("why").scrollIntoView({ block: "nearest" });
    this.send({ op: "why", topic, seq });
  }

  close() {
    byId("why").hidden = true;
  }

  show({ topic, seq, chain, error }) {
    if (this.question === `Why ${topic} #${seq}`) byId("chain").replaceChildren(error ?? element("ol", {}, ...this.#links(chain, "")));
  }

  // The direct chain is one list. What else an actor had heard is folded beneath its link.
  #links(step, lead) {
    const { topic, seq, sent, message, cause, last_handled: heard } = step;
    const button = element("button", { disabled: sent === null, onclick: () => this.visit(topic, sent) }, `${topic} #${seq}`);
    const link = element("li", {}, element("span", { className: "faint" }, lead), button, ` ${circumstances(step)}`);
    if (message) link.append(element("p", { className: "faint" }, Object.entries(message).map(([name, value]) => `${name} ${inWords(value)}`).join(", ")));
    if (heard.length) {
      const lists = heard.map((earlier) => element("ol", {}, ...this.#links(earlier, `at ${earlier.handled.toFixed(3)} s `)));
      const summary = element("summary", {}, `having handled ${heard.map((earlier) => earlier.topic).join(", ")}`);
      link.append(element("details", { open: !cause }, summary, ...lists));
    }
    return [link, ...(cause ? this.#links(cause, "on handling ") : [])];
  }
}

function circumstances({ sent, trigger, is_driver: isDriver, restarts, changes, logs, repeats }) {
  if (sent === null) return "was sent outside the recording";
  return [
    `sent at ${sent.toFixed(3)} s ${isDriver ? "by the driver" : (TRIGGERS[trigger] ?? "")}`.trim(),
    ...(restarts ? [`after restart ${restarts}`] : []),
    ...Object.entries(changes).map(([name, value]) => `with ${name} set to ${inWords(value)}`),
    ...logs.map((text) => `logging “${inWords(text)}”`),
    ...(repeats ? ["whose inputs are followed elsewhere"] : []),
  ].join(", ");
}
