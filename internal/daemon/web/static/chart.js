import { scale } from "./axis.js";
import { html, svg } from "./dom.js";

/** @import { Axis, Scale } from "./axis.js" */

/**
 * @typedef {object} Series
 * @property {string} label
 * @property {string} colour A class of page.css.
 * @property {number[]} x
 * @property {number[]} y A value that is not finite breaks the line.
 */

/**
 * @typedef {object} Figure
 * @property {Axis} x
 * @property {Axis} y
 * @property {Series[]} series
 * @property {string} empty What to say when there is nothing to draw.
 * @property {boolean} [scatter] Dots on a square, in place of lines.
 */

const MARGIN = { left: 53, right: 12, top: 10, bottom: 34 };

/** A legend and a plot that fill an element, at whatever size it has. */
export class Chart {
  #legend = html("ul", { class: "legend" });
  #plot = html("div", { class: "plot" });
  /** @type {Figure | undefined} */
  #figure;

  /** @param {HTMLElement} element */
  constructor(element) {
    element.append(this.#legend, this.#plot);
    new ResizeObserver(() => this.#draw()).observe(this.#plot);
  }

  /** @param {Figure} figure */
  show(figure) {
    this.#figure = figure;
    this.#legend.replaceChildren(...figure.series.map((s) => html("li", { class: s.colour }, s.label)));
    this.#draw();
  }

  #draw() {
    const figure = this.#figure;
    if (!figure) return;
    const drawable = figure.series.some((s) => s.y.some(Number.isFinite));
    const parts = drawable
      ? draw(figure, this.#plot.clientWidth, this.#plot.clientHeight)
      : [svg("text", { class: "empty", x: "50%", y: "50%", "text-anchor": "middle" }, figure.empty)];
    const label = drawable ? `${figure.y.label} against ${figure.x.label}` : figure.empty;
    this.#plot.replaceChildren(svg("svg", { role: "img", "aria-label": label }, ...parts));
  }
}

/**
 * @param {Figure} figure
 * @param {number} width
 * @param {number} height
 */
function draw(figure, width, height) {
  const { top } = MARGIN;
  const bottom = height - MARGIN.bottom;
  const spare = figure.scatter ? Math.max(0, width - MARGIN.left - MARGIN.right - (bottom - top)) : 0;
  const left = MARGIN.left + spare / 2;
  const right = width - MARGIN.right - spare / 2;
  const x = scale(figure.x, figure.series.flatMap((s) => s.x), [left, right], figure.scatter ? 36 : 50);
  const y = scale(figure.y, figure.series.flatMap((s) => s.y), [bottom, top], figure.scatter ? 36 : 26);

  const grid = [...x.ticks.map((t) => `M${t.at} ${top}V${bottom}`), ...y.ticks.map((t) => `M${left} ${t.at}H${right}`)];
  const centred = { "text-anchor": "middle" };
  return [
    svg("path", { class: "grid", d: grid.join("") }),
    ...x.ticks.map((t) => svg("text", { x: t.at, y: bottom + 15, ...centred }, t.text)),
    ...y.ticks.map((t) => svg("text", { x: left - 6, y: t.at + 4, "text-anchor": "end" }, t.text)),
    svg("text", { x: (left + right) / 2, y: height - 3, ...centred }, figure.x.label),
    svg("text", { transform: `translate(${left - 43} ${(top + bottom) / 2}) rotate(-90)`, ...centred }, figure.y.label),
    ...figure.series.map((s) => trace(s, x, y, figure.scatter ?? false)),
  ];
}

/**
 * @param {Series} series
 * @param {Scale} x
 * @param {Scale} y
 * @param {boolean} scatter
 */
function trace(series, x, y, scatter) {
  let path = "";
  let joined = false;
  series.y.forEach((value, i) => {
    const known = Number.isFinite(value);
    if (known) {
      const point = `${x.pixel(series.x[i]).toFixed(1)} ${y.pixel(value).toFixed(1)}`;
      path += joined ? `L${point}` : `M${point}h0`; // h0 makes a lone point show
    }
    joined = known && !scatter;
  });
  return svg("path", { class: `trace ${series.colour}${scatter ? " dots" : ""}`, d: path });
}
