// What steps would do that a form has no total for, such as copying a module. Each is asked of the service in the
// same way as the step itself, one at a time, and only while the visitor pauses.

export const PAUSE_MS = 300;

export class Previews {
  /** Counts the forms. What was asked for an earlier one must be asked again. */
  round = 0;
  #found = new Map();
  #waiting = new Map();
  #redraw;

  constructor(redraw) {
    this.#redraw = redraw;
  }

  /** Undefined until it is known. */
  get = (key) => this.#found.get(key);

  /** `look` gives the step's effect. If it fails, the effect has no price. */
  ask(key, look) {
    const waiting = this.#waiting;
    if (!waiting || waiting.has(key) || this.#found.has(key)) return;
    waiting.set(key, look);
    if (waiting.size === 1) setTimeout(() => this.#work(waiting), PAUSE_MS);
  }

  async #work(waiting) {
    for (const [key, look] of waiting) {
      const effect = waiting === this.#waiting && (await look().catch(() => ({})));
      if (waiting !== this.#waiting) return;
      this.#found.set(key, effect);
      waiting.delete(key);
      this.#redraw();
    }
  }

  /** A step has begun, so nothing more is asked. */
  stop() {
    this.#waiting = null;
  }

  /** A step has ended. */
  restart() {
    [this.#found, this.#waiting] = [new Map(), new Map()];
    this.round++;
  }
}
