// A cell's series, and the numbers on axes.
import { dayAfter, daysBetween } from "./days.js";

const LEFT = 38, RIGHT = 314, TOP = 8, BOTTOM = 130;
const FEW_DAYS = 45; // up to so many, each gets a dot

export const written = (value, decimals) => (+value.toFixed(decimals) + 0).toFixed(decimals).replace("-", "−");

/** Round values between two ends, each with its label. */
export function ticks(low, high, count) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough);
  const first = Math.ceil(low / step), decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => {
    const value = (first + index) * step;
    return { value, label: written(value, decimals) };
  });
}

/** The stretches of days that have values: a line never bridges a gap. */
function stretches(values) {
  const found = [];
  values.forEach((value, index) => {
    if (value === null) return;
    if (values[index - 1] == null) found.push([]);
    found.at(-1).push(index);
  });
  return found;
}

export function drawChart(svg, { start, values, deviations }, scale, today, pickDay) {
  const add = (name, attributes, text = "") => {
    const node = svg.appendChild(document.createElementNS(svg.namespaceURI, name));
    for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
    node.textContent = text;
  };
  const last = values.length - 1, runs = stretches(values);
  const at = (index, side = 0) => scale * (values[index] + side * (deviations?.[index] ?? 0));
  const extremes = runs.flat().flatMap((index) => [at(index, -1), at(index, 1)]);
  svg.replaceChildren();
  svg.onclick = null;
  if (!extremes.length) return add("text", { x: 160, y: 75, "text-anchor": "middle" }, "No day has a value");

  const least = Math.min(...extremes), most = Math.max(...extremes), spare = (most - least || Math.abs(most) || 1) * 0.06;
  const x = (index) => LEFT + (RIGHT - LEFT) * (last ? index / last : 0.5);
  const y = (value) => BOTTOM - ((BOTTOM - TOP) * (value - least + spare)) / (most - least + 2 * spare);
  for (const { value, label } of ticks(least - spare, most + spare, 5)) {
    add("line", { class: "rule", x1: LEFT, x2: RIGHT, y1: y(value), y2: y(value) });
    add("text", { x: LEFT - 6, y: y(value) + 3.5, "text-anchor": "end" }, label);
  }
  for (const run of runs) {
    const points = (side) => run.map((index) => `${x(index)},${y(at(index, side))}`);
    if (deviations) add("polygon", { class: "band", points: [...points(1), ...points(-1).reverse()].join(" ") });
    add("polyline", { class: "line", points: points(0).join(" ") });
    if (last < FEW_DAYS || run.length === 1) {
      for (const index of run) add("circle", { class: "dot", cx: x(index), cy: y(at(index)), r: 2.2 });
    }
  }
  const now = x(daysBetween(start, today));
  add("line", { class: "today", x1: now, x2: now, y1: TOP, y2: BOTTOM });
  add("text", { x: LEFT, y: 146 }, start);
  add("text", { x: RIGHT, y: 146, "text-anchor": "end" }, dayAfter(start, last));
  svg.onclick = (event) => {
    const across = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse()).x;
    pickDay(dayAfter(start, Math.min(Math.max(Math.round(((across - LEFT) / (RIGHT - LEFT)) * last), 0), last)));
  };
}
