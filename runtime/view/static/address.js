// The moment and the layout, kept after the # of the page's address, so that a reload or a link has them.

const PAUSE_MS = 350; // browsers refuse to change the address much more often

const kept = new URLSearchParams(location.hash.slice(1));
let [timer, isBehind] = [null, false];

addEventListener("hashchange", () => location.reload()); // someone has edited it

// The fallback also stands in for a value of another type.
export function recall(name, fallback) {
  if (!kept.has(name)) return fallback;
  if (typeof fallback === "string") return kept.get(name);
  try {
    const value = JSON.parse(kept.get(name));
    return value?.constructor === fallback.constructor ? value : fallback;
  } catch {
    return fallback;
  }
}

export function remember(name, value) {
  const text = typeof value === "string" ? value : JSON.stringify(value);
  if (text === (kept.get(name) ?? "")) return;
  if (text) kept.set(name, text);
  else kept.delete(name);
  isBehind = true;
  if (timer === null) write();
}

function write() {
  timer = isBehind ? setTimeout(write, PAUSE_MS) : null;
  if (isBehind) history.replaceState(null, "", `#${kept}`);
  isBehind = false;
}
