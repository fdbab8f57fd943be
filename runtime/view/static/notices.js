// Warnings and the end of the run, as a beep or as speech.

import { byId } from "./dom.js";
import { WARNING } from "./report.js";

export class Notices {
  #heard = null;

  constructor() {
    byId("notices").onchange = ({ target }) => {
      target.blur();
      this.announce("Notices are on");
    };
  }

  // Only the newest is announced, and nothing that was there when the page opened.
  hear({ logs, ended }) {
    const notices = logs.filter(({ level }) => level >= WARNING).map(({ now, text }) => [`${now} ${text}`, text]);
    if (ended) notices.push(["ended", `The run has ended: ${ended}`]);
    const fresh = this.#heard && notices.findLast(([key]) => !this.#heard.has(key));
    this.#heard = new Set(notices.map(([key]) => key));
    if (fresh) this.announce(fresh[1].split("\n")[0].slice(0, 160));
  }

  announce(text) {
    const manner = byId("notices").value;
    if (manner === "speech" && "speechSynthesis" in window) {
      speechSynthesis.cancel();
      const words = new SpeechSynthesisUtterance(text);
      words.onerror = ({ error }) => ["canceled", "interrupted"].includes(error) || this.#beep(); // it has no voice
      speechSynthesis.speak(words);
    } else if (manner) {
      this.#beep();
    }
  }

  #beep() {
    const audio = (this.audio ??= new AudioContext());
    const [tone, volume] = [new OscillatorNode(audio, { frequency: 740 }), new GainNode(audio)];
    volume.gain.setValueAtTime(0.2, audio.currentTime).exponentialRampToValueAtTime(0.001, audio.currentTime + 0.35);
    tone.connect(volume).connect(audio.destination);
    tone.start();
    tone.stop(audio.currentTime + 0.35);
  }
}
