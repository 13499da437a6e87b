// The report's data, and the few helpers that every drawing uses.

const ARRAY_TYPES = {
  uint8: Uint8Array, uint16: Uint16Array, uint32: Uint32Array, float32: Float32Array, float64: Float64Array,
};

function unpack(_, value) {
  if (value?.base64 === undefined) return value;
  const bytes = Uint8Array.from(atob(value.base64), (letter) => letter.charCodeAt(0));
  return new ARRAY_TYPES[value.type](bytes.buffer);
}

const byId = (id) => document.getElementById(id);
const DATA = JSON.parse(byId("data").textContent, unpack);
const KMH = 3.6; // km/h per m/s

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** The least and the greatest of all values in some lists. */
function extent(lists) {
  let [least, most] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const value of list) [least, most] = [Math.min(least, value), Math.max(most, value)];
  }
  return [least, most];
}

/** The value at x of the polyline through rising `xs`. The end values hold beyond it. */
function interpolate(x, xs, ys) {
  let [low, high] = [0, xs.length - 1];
  if (x <= xs[low]) return ys[low];
  if (x >= xs[high]) return ys[high];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (xs[middle] <= x) low = middle;
    else high = middle;
  }
  return ((ys[high] - ys[low]) / (xs[high] - xs[low])) * (x - xs[low]) + ys[low];
}

/** With a true minus sign, and never one before zero. */
function fixed(value, digits = 0) {
  const text = Math.abs(value).toFixed(digits);
  return value < 0 && Number(text) !== 0 ? `−${text}` : text;
}

const shortened = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);
