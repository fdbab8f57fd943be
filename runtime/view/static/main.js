// Joins the panels to the link.

import { ActorPanel } from "./actor.js";
import { byId, setText, showMessage } from "./dom.js";
import { startDriving } from "./drive.js";
import { GraphPanel } from "./graph.js";
import { Link } from "./link.js";
import { Notices } from "./notices.js";
import { Plots } from "./plots.js";
import { showLogs, showResult } from "./report.js";
import { Transport } from "./transport.js";
import { Views } from "./views.js";

class Page {
  hello({ live, graph }) {
    if (this.views) return; // a new connection to the same run
    this.live = live;
    document.title = `${graph.name} · Clew`;
    setText(byId("name"), graph.name);
    setText(byId("description"), graph.description);
    const operated = live && graph.operators.length > 0;
    const choice = byId("operator");
    choice.append(...graph.operators.map((name) => new Option(name)));
    choice.hidden = graph.operators.length < 2;
    choice.onchange = () => choice.blur(); // or the arrow keys would go on choosing
    const operate = (request) => link.send({ ...request, operator: choice.value });
    this.views = new Views(operated ? (click) => operate({ op: "click", click }) : null);
    this.plots = new Plots(graph);
    this.actor = new ActorPanel(live ? (change) => link.order("set", change) : null);
    this.graph = new GraphPanel(graph.actors, (actor) => this.actor.choose(actor));
    this.notices = new Notices();
    if (operated) startDriving((stick) => operate({ op: "drive", seen: link.served, ...stick }));
    if (live) this.#offerStop();
    else this.transport = new Transport();
  }

  request() {
    return { ...this.plots.request(), ...this.transport?.request() };
  }

  async frame(frame) {
    this.transport?.show(frame);
    if (frame.status) this.#showStatus(frame.status);
    showMessage(byId("remark"), this.refusal ?? this.remark);
    setText(byId("clock"), `${frame.time.toFixed(this.live ? 1 : 2)} s`);
    this.plots.show(frame);
    await this.views.show(frame);
  }

  damage({ text }) {
    showMessage(byId("remark"), text);
  }

  // Returns whether there is anything left to connect to.
  connected(is) {
    const state = this.ended ? "ended" : !is ? "no connection" : this.live ? "live" : "recording";
    byId("state").dataset.state = state;
    setText(byId("state"), state);
    if (this.live && this.wasConnected && state === "no connection") this.notices.announce("Connection lost");
    this.wasConnected = is;
    return !this.ended;
  }

  #showStatus(status) {
    this.ended = this.live && status.ended;
    this.remark = this.ended ? `The run has ended: ${status.ended}` : status.remark;
    if (this.ended) {
      this.refusal = null;
      this.connected(true);
      for (const control of document.querySelectorAll("#stop, #pad button")) control.disabled = true;
    }
    showResult(status.ended && !this.live ? { ...status.result, ended: status.ended } : status.result);
    showLogs(status.logs);
    this.graph.show(status.actors);
    this.actor.show(status.actors, this.ended);
    this.notices.hear(status);
  }

  #offerStop() {
    const stop = async () => {
      const refusal = this.ended ? null : await link.order("stop");
      this.refusal = refusal && !this.ended ? `Not stopped: ${refusal}` : null;
      showMessage(byId("remark"), this.refusal ?? this.remark);
    };
    byId("stop").hidden = false;
    byId("stop").onclick = stop;
    addEventListener("keydown", (event) => event.key === "Escape" && !event.repeat && stop());
  }
}

const link = new Link(new Page());
