// The run's result and its log.

import { byId, element, inWords } from "./dom.js";

export const WARNING = 30;
const [INFO, ERROR] = [20, 40];
const shown = {};

// Leaving unchanged text alone lets people select it.
function isNew(name, value) {
  const before = shown[name];
  shown[name] = JSON.stringify(value);
  return shown[name] !== before;
}

export function showResult(result) {
  if (!isNew("result", result)) return;
  const entries = Object.entries(result).map(([key, value]) => {
    const isLong = typeof value === "string" || (key + inWords(value)).length > 22;
    return element("div", { className: isLong ? "long" : "" }, element("dt", { title: key }, key), element("dd", {}, inWords(value)));
  });
  byId("figures").replaceChildren(...entries);
}

export function showLogs(logs) {
  if (!isNew("logs", logs)) return;
  const list = byId("log-lines");
  const isFollowing = list.scrollTop + list.clientHeight >= list.scrollHeight - 20;
  const lines = logs.map(({ now, actor, level, text }) => {
    const className = level >= ERROR ? "bad" : level >= WARNING ? "warn" : level < INFO ? "faint" : "";
    const source = element("span", { className: "faint" }, `${now.toFixed(2)} ${actor || "clew"} `);
    return element("li", { className }, source, text);
  });
  list.replaceChildren(...lines);
  if (isFollowing) list.scrollTop = list.scrollHeight;
}
