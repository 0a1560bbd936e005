import { fixed } from "./format.js";

/**
 * @typedef {object} Axis
 * @property {string} label
 * @property {[number, number]} [range] Exact ends. Otherwise they are round numbers about the data.
 * @property {number[]} [include] Values to make room for, whatever the data.
 */

/**
 * @typedef {object} Scale
 * @property {(value: number) => number} pixel
 * @property {{at: number, text: string}[]} ticks
 */

/**
 * Lays an axis between two pixels.
 * @param {Axis} axis
 * @param {number[]} values
 * @param {[number, number]} pixels of the low end and the high end
 * @param {number} spacing the fewest pixels between ticks
 * @returns {Scale}
 */
export function scale(axis, values, [from, to], spacing) {
  const shown = [...values.filter(Number.isFinite), ...(axis.include ?? [])];
  let [low, high] = axis.range ?? [Math.min(...shown), Math.max(...shown)];
  if (low === high) [low, high] = [low - 1, high + 1];
  const step = roundStep((high - low) / Math.max(2, Math.abs(to - from) / spacing));
  if (!axis.range) [low, high] = [Math.floor(low / step) * step, Math.ceil(high / step) * step];

  /** @param {number} value */
  const pixel = (value) => from + ((to - from) * (value - low)) / (high - low);
  const digits = Math.max(0, -Math.floor(Math.log10(step)));
  const ticks = [];
  const slack = 1e-9; // rounding must not lose a tick at either end
  for (let i = Math.ceil(low / step - slack); i <= high / step + slack; i++) {
    ticks.push({ at: pixel(i * step), text: fixed(i * step, digits) });
  }
  return { pixel, ticks };
}

/**
 * The smallest of 1, 2 or 5 times a power of ten that is at least `least`.
 * @param {number} least
 */
function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * ([1, 2, 5].find((factor) => factor * decade >= least) ?? 10);
}
