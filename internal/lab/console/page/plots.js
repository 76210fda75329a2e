// The track and the crash pulse, each in a box of 200 by 140.
import { byID, shape, show } from "./dom.js";
import { number, word } from "./words.js";

const line = (x1, y1, x2, y2) => shape("line", { x1, y1, x2, y2 });
const label = (x, y, anchor, text, more = {}) => shape("text", { x, y, "text-anchor": anchor, ...more }, text);
const curve = (points, name) => shape("polyline", { class: name, points: points.map(p => p.map(v => v.toFixed(1))).join(" ") });
const waiting = () => [label(100, 70, "middle", word("after-call"))];

// roundDown returns the largest of 1, 2, 5, 10, 20, ... that is not above limit.
function roundDown(limit) {
  const decade = 10 ** Math.floor(Math.log10(limit));
  return decade * [5, 2, 1].find(step => step * decade <= limit);
}

// drawTrack takes latitude, longitude and, where it is known, speed. North is up.
export function drawTrack(fixes) {
  const speeds = fixes.map(f => f[2]).filter(Number.isFinite);
  show("track-note", speeds.length ? `≤ ${number(Math.max(...speeds))} ${word("kmh")}` : fixes.length ? word("from-msd") : "");
  if (!fixes.length) return byID("track").replaceChildren(...waiting());
  const metresPerDegree = 111195, [lat, lon] = fixes.at(-1);
  const points = fixes.map(f => [(f[1] - lon) * metresPerDegree * Math.cos(lat * Math.PI / 180), (lat - f[0]) * metresPerDegree]);
  const [[left, right], [top, bottom]] = [0, 1].map(i => [Math.min, Math.max].map(pick => pick(...points.map(p => p[i]))));
  const scale = Math.min(170 / (right - left), 105 / (bottom - top), 3);
  const placed = points.map(([x, y]) => [100 + (x - (left + right) / 2) * scale, 62 + (y - (top + bottom) / 2) * scale]);
  const bar = roundDown(60 / scale), [cx, cy] = placed.at(-1);
  byID("track").replaceChildren(
    curve(placed, "path"),
    ...placed.map(([x, y]) => shape("circle", { class: "path", cx: x, cy: y, r: 1.6 })),
    shape("circle", { class: "x", cx, cy, r: 4.5 }),
    line(196 - bar * scale, 136, 196, 136), label(196, 131, "end", `${number(bar)} ${word("m")}`),
    label(2, 10, "start", "↑ " + word("north")),
  );
}

// drawPulse takes milliseconds and three axes in g, and shows the time around the peak.
export function drawPulse(samples) {
  const size = s => Math.hypot(s[1], s[2], s[3]);
  const peak = samples.reduce((most, s) => size(s) > size(most) ? s : most, samples[0]);
  show("pulse-note", peak ? `${number(size(peak), 1)} g` : "");
  if (!peak) return byID("pulse").replaceChildren(...waiting());
  const reach = 150, near = samples.filter(s => Math.abs(s[0] - peak[0]) <= reach);
  const values = near.flatMap(s => s.slice(1)), step = roundDown(Math.max(size(peak), 2) / 2);
  const high = Math.max(1, Math.ceil(Math.max(...values) / step)) * step, low = Math.min(-1, Math.floor(Math.min(...values) / step)) * step;
  const x = ms => 110 + 85 * ms / reach, y = g => 6 + 116 * (high - g) / (high - low);
  const parts = [];
  for (let g = low; g <= high; g += step) parts.push(line(25, y(g), 195, y(g)), label(21, y(g) + 3, "end", number(g)));
  for (const ms of [-100, 0, 100]) parts.push(label(x(ms), 136, "middle", ms > 0 ? `${ms} ${word("ms")}` : number(ms)));
  for (const [i, axis] of [..."xyz"].entries()) {
    parts.push(curve(near.map(s => [x(s[0] - peak[0]), y(s[i + 1])]), axis), label(170 + 10 * i, 116, "middle", axis, { class: axis }));
  }
  byID("pulse").replaceChildren(...parts);
}
