// The product with a text that is still being typed, for the drawing alone. It is no step, so there is nothing to undo.
import { PAUSE_MS } from "./previews.js";

export class Sketch {
  /** Null while the product itself is to be drawn. */
  product = null;
  #timer = null;
  #redraw;

  constructor(redraw) {
    this.#redraw = redraw;
  }

  /** `look` gives the product, once the visitor pauses. An answer that comes after further typing is passed over. */
  ask(look) {
    this.stop();
    const timer = setTimeout(async () => {
      const product = await look().catch(() => null);
      if (timer !== this.#timer) return;
      this.product = product;
      this.#redraw();
    }, PAUSE_MS);
    this.#timer = timer;
  }

  /** Nothing more is asked. What is drawn stays. */
  stop() {
    clearTimeout(this.#timer);
    this.#timer = null;
  }

  discard() {
    this.stop();
    this.product = null;
    this.#redraw();
  }
}
