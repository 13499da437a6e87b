// Axes and marks in SVG. Charts are drawn at their true width, so text keeps its size in a narrow window.

const PRINT_WIDTH = 700;
const LEAST_WIDTH = 200;
const MARGINS = { left: 48, right: 14, top: 24, bottom: 38 };
const LETTER_WIDTH = 6.6; // of a tick label, roughly
let printing = false;

function addSvg(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function linearScale([first, last], [from, to]) {
  const scale = (value) => from + ((value - first) / (last - first)) * (to - from);
  scale.invert = (pixel) => first + ((pixel - from) / (to - from)) * (last - first);
  return scale;
}

/** About `count` round values within a domain, each with its label. */
function roundTicks(domain, count, leastStep = 0) {
  const [least, most] = extent([domain]);
  const rough = Math.max((most - least) / Math.max(count, 3.5), leastStep);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(decade * [1, 2, 5, 10].find((digit) => 1.4 * digit * decade >= rough), leastStep);
  const digits = clamp(-Math.floor(Math.log10(step) + 1e-9), 0, 12);
  const first = Math.ceil(least / step - 1e-9);
  const length = clamp(Math.floor(most / step + 1e-9) - first + 1, 0, 100);
  return Array.from({ length }, (_, i) => [(first + i) * step, fixed((first + i) * step, digits)]);
}

/** Replaces what `host` shows. An axis is {domain, label, leastStep, ticks}; `ticks` overrides round ones. */
class Chart {
  constructor(host, height, xAxis, yAxis, margins = {}) {
    const { left, right, top, bottom } = { ...MARGINS, ...margins };
    const width = chartWidth(host);
    Object.assign(this, { width, height, left, top, right: width - right, bottom: height - bottom });
    this.x = linearScale(xAxis.domain, [this.left, this.right]);
    this.y = linearScale(yAxis.domain, [this.bottom, this.top]);
    host.replaceChildren();
    this.svg = addSvg(host, "svg", { viewBox: `0 0 ${width} ${height}`, "aria-hidden": "true" });
    this.#drawX(xAxis);
    this.#drawY(yAxis);
    // A nested viewport clips the marks to the plotting area.
    const area = { x: left, y: top, width: this.right - left, height: this.bottom - top };
    this.area = addSvg(this.svg, "svg", { ...area, viewBox: Object.values(area).join(" ") });
  }

  #drawX({ domain, label, leastStep, ticks }) {
    for (const [value, text] of ticks ?? roundTicks(domain, (this.right - this.left) / 80, leastStep)) {
      const x = this.x(value);
      addSvg(this.svg, "path", { class: "grid", d: `M${x} ${this.top}V${this.bottom}` });
      if (label) this.text(x, this.bottom + 16, text, "middle");
    }
    addSvg(this.svg, "path", { class: "axis", d: `M${this.left} ${this.bottom}H${this.right}` });
    if (label) this.text((this.left + this.right) / 2, this.height - 4, label, "middle", "title");
  }

  #drawY({ domain, label, leastStep, ticks }) {
    for (const [value, text] of ticks ?? roundTicks(domain, (this.bottom - this.top) / 42, leastStep)) {
      const y = this.y(value);
      if (!ticks) addSvg(this.svg, "path", { class: "grid", d: `M${this.left} ${y}H${this.right}` });
      this.text(this.left - 7, y + 4, text, "end");
    }
    if (label) this.text(0, 12, label, "start", "title");
  }

  text(x, y, text, anchor, kind = "") {
    return addSvg(this.svg, "text", { x, y, "text-anchor": anchor, class: kind }, text);
  }

  /** One path through several polylines [xs, ys]; with a `base`, each is closed along that value. */
  lines(polylines, kind, base = null) {
    const point = (x, y) => `${this.x(x).toFixed(1)} ${this.y(y).toFixed(1)}`;
    const pieces = polylines.map(([xs, ys]) => {
      const points = Array.from(xs, (x, i) => point(x, ys[i])).join("L");
      return base === null ? `M${points}` : `M${point(xs[0], base)}L${points}L${point(xs.at(-1), base)}Z`;
    });
    return addSvg(this.area, "path", { class: kind, d: pieces.join("") });
  }

  box(xs, ys, kind, hint = "") {
    const [[left, right], [top, bottom]] = [extent([xs.map(this.x)]), extent([ys.map(this.y)])];
    const size = { x: left, y: top, width: Math.max(right - left, 1), height: Math.max(bottom - top, 1) };
    const box = addSvg(this.area, "rect", { class: kind, ...size });
    if (hint) addSvg(box, "title", {}, hint);
  }

  upright(x, kind) {
    return addSvg(this.svg, "path", { class: kind, d: `M${this.x(x)} ${this.top}V${this.bottom}` });
  }

  /** Calls `show(x, y)` while the pointer is in the plotting area, and `leave()` when it is not. */
  follow(show, leave) {
    this.svg.addEventListener("pointerleave", leave);
    this.svg.addEventListener("pointermove", ({ clientX, clientY }) => {
      const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(this.svg.getScreenCTM().inverse());
      if (x < this.left || x > this.right || y < this.top || y > this.bottom) leave();
      else show(this.x.invert(x), this.y.invert(y));
    });
  }
}

function chartWidth(host) {
  return Math.max(printing ? PRINT_WIDTH * Number(host.dataset.printShare ?? 1) : host.clientWidth, LEAST_WIDTH);
}

/** Draws now, and again when a control changes, the page's width changes, or it is printed. */
function keepDrawn(draw, controls = []) {
  let width = document.body.clientWidth;
  for (const control of controls) control?.addEventListener("input", draw);
  addEventListener("resize", () => {
    // A browser that captures the whole page shrinks the window to almost nothing for a moment.
    const now = document.body.clientWidth;
    if (printing || now === width || now < LEAST_WIDTH) return;
    width = now;
    draw();
  });
  for (const event of ["beforeprint", "afterprint"]) {
    addEventListener(event, () => {
      printing = event === "beforeprint";
      draw();
    });
  }
  draw();
}
