// The connection to the server. One frame is asked for at a time, so a slow page gets fewer, not later ones.

const FRAME_MS = 50;
const HIDDEN_MS = 1000; // a hidden tab asks only for the status, for its notices
const RETRY_MS = 1500;
const SILENCE_MS = 3000;

export class Link {
  // `page` has hello(message), request(), frame(message), damage(message), why(message) and connected(boolean).
  constructor(page) {
    this.page = page;
    this.served = 0;
    this.#connect();
  }

  send(message) {
    if (this.socket.readyState === WebSocket.OPEN) this.socket.send(JSON.stringify(message));
  }

  // Resolves to the reason if the order was refused.
  async order(name, fields = {}) {
    try {
      const response = await fetch(name, { method: "POST", body: JSON.stringify(fields) });
      return response.ok ? null : await response.text();
    } catch {
      return "The dashboard's server cannot be reached.";
    }
  }

  #connect() {
    const address = new URL("socket", location.href);
    address.protocol = "ws:";
    const socket = (this.socket = new WebSocket(address));
    socket.onmessage = async ({ data }) => {
      const message = JSON.parse(data);
      if (message.op === "why") return this.page.why(message); // it comes between frames
      clearTimeout(this.silence);
      this.page.connected(true);
      try {
        await this.page[message.op](message);
        this.served = message.served ?? this.served;
      } finally {
        const wait = (this.asked ?? 0) + FRAME_MS - performance.now();
        setTimeout(() => socket === this.socket && this.#ask(), document.hidden ? HIDDEN_MS : wait);
      }
    };
    socket.onclose = () => {
      if (this.page.connected(false)) setTimeout(() => this.#connect(), RETRY_MS);
    };
  }

  #ask() {
    this.asked = performance.now();
    this.silence = setTimeout(() => this.page.connected(false), SILENCE_MS);
    this.send({ op: "frame", hidden: document.hidden, ...this.page.request() });
  }
}
