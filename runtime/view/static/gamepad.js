// A gamepad's left stick or direction pad.

const DEAD_ZONE = 0.15;
const [UP, DOWN, LEFT, RIGHT] = [12, 13, 14, 15]; // in the standard mapping

export class Gamepads {
  // Only one that has been seen at rest counts, so that an axis that is stuck or off centre drives nothing.
  #rested = new Set();

  distrust() {
    this.#rested.clear();
  }

  // Shares of full speed, or null if none is pushed.
  read() {
    const pads = [...(navigator.getGamepads?.() ?? [])].filter((pad) => pad?.connected);
    const sticks = new Map(pads.map((pad) => [`${pad.index} ${pad.id}`, stickOf(pad)]));
    this.#rested = new Set([...sticks.keys()].filter((name) => this.#rested.has(name) || !sticks.get(name)));
    return [...this.#rested].map((name) => sticks.get(name)).find(Boolean) ?? null;
  }
}

function stickOf({ axes, buttons, mapping }) {
  const pressed = (index) => Number(mapping === "standard" && Boolean(buttons[index]?.pressed));
  const share = (axis = 0) => (-Math.sign(axis) * Math.max(Math.min(Math.abs(axis), 1) - DEAD_ZONE, 0)) / (1 - DEAD_ZONE);
  const forward = pressed(UP) - pressed(DOWN) || share(axes[1]) || 0;
  const left = pressed(LEFT) - pressed(RIGHT) || share(axes[0]) || 0;
  return forward || left ? { forward, left } : null;
}
