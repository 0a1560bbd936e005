/** Stands in for a figure that has not been measured. */
export const NONE = "–";

/**
 * @param {number} value
 * @param {number} digits after the point
 */
export function fixed(value, digits) {
  const text = Math.abs(value).toFixed(digits);
  return value < 0 && Number(text) !== 0 ? `−${text}` : text;
}

/** @param {number} value */
export function decibels(value, unit = "dB") {
  return `${fixed(value, 1)} ${unit}`;
}

/** @param {{power_referenced: boolean}} status */
export function powerUnit(status) {
  return status.power_referenced ? "dBm" : "dBFS";
}

/** @param {number} seconds */
export function duration(seconds) {
  const minutes = Math.floor(seconds / 60);
  const hours = Math.floor(minutes / 60);
  if (hours >= 24) return `${Math.floor(hours / 24)} d ${hours % 24} h`;
  if (hours > 0) return `${hours} h ${minutes % 60} min`;
  if (minutes > 0) return `${minutes} min ${Math.floor(seconds % 60)} s`;
  return `${Math.floor(seconds)} s`;
}
