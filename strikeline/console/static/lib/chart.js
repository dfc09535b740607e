// A chart of prices over time, drawn by uPlot, which index.html loads.

import { h } from "./dom.js";
import { clock } from "./format.js";

const LEAST_SPAN_S = 30;
const LEAST_RANGE = 0.02; // dollars above and below a price that never moves

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/**
 * Each line is { label, tone }, and is drawn as `dots` or else in steps. `draw` takes moments in order of time,
 * each { time, prices } with a price for each line: null for none, and undefined for no change.
 */
export function chart(label, lines) {
  const node = h("div.chart", { role: "img", ariaLabel: label });
  const legend = h("span.note.legend");
  let moments = [];
  let isByTime = true;

  const axis = {
    stroke: colour("muted"),
    font: "10px system-ui, sans-serif",
    grid: { stroke: colour("faint-line"), width: 1 },
    ticks: { show: false },
    gap: 3,
  };
  const timeAt = (x) => (isByTime ? x * 1000 : moments[x]?.time);
  const series = ({ tone, dots }) => ({
    stroke: colour(tone),
    width: 1.5,
    paths: dots ? () => null : uPlot.paths.stepped({ align: 1 }),
    points: { show: Boolean(dots), size: 5, fill: colour(tone), space: 0 },
  });
  const plot = new uPlot(
    {
      width: 0,
      height: 0,
      padding: [6, 0, 0, 24],
      legend: { show: false },
      cursor: { y: false, drag: { x: false }, points: { show: false } },
      scales: {
        x: {
          time: false,
          range: (_, first, last) => [Math.min(first, last - (isByTime ? LEAST_SPAN_S : 1)), last],
        },
        y: { range: (_, low, high) => padded(low, high) },
      },
      axes: [
        {
          ...axis,
          size: 18,
          space: 70,
          incrs: [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 21600, 86400, 604800],
          values: (_, xs) => xs.map((x) => (timeAt(x) ? clock(timeAt(x)) : "")),
        },
        {
          ...axis,
          side: 1,
          size: 48,
          space: 22,
          incrs: PRICE_STEPS,
          values: (_, ys) => ys.map((y) => y.toFixed(2)),
        },
      ],
      series: [{}, ...lines.map(series)],
      hooks: { setCursor: [tell] },
    },
    [[], ...lines.map(() => [])],
    node,
  );
  new ResizeObserver(() => plot.setSize({ width: node.clientWidth, height: node.clientHeight })).observe(
    node,
  );

  /** The legend has the prices under the pointer, or else the latest. */
  function tell({ cursor }) {
    const until = moments.slice(0, (cursor.idx ?? Infinity) + 1);
    const entry = ({ label, tone }, index) => {
      const price = until.findLast(({ prices }) => prices[index] !== undefined)?.prices[index];
      return h("span", { "data-tone": tone }, `${label} ${price ?? "–"}`);
    };
    const when = cursor.idx != null && until.length ? [h("span", {}, clock(until.at(-1).time))] : [];
    legend.replaceChildren(...when, ...(until.length ? lines.map(entry) : []));
  }

  /** A manual clock stands still while prices change, so without `byTime` each moment takes one step. */
  function draw(given, byTime = true) {
    [moments, isByTime] = [given, byTime];
    const xs = moments.map(({ time }, index) => (byTime ? Date.parse(time) / 1000 : index));
    const ys = ({ dots }, index) => {
      let price = null;
      return moments.map(({ prices }) => {
        if (dots || prices[index] !== undefined) price = prices[index] ?? null;
        return price && Number(price);
      });
    };
    plot.setData([xs, ...lines.map(ys)]);
    tell(plot);
  }

  return { node, legend, draw };
}

const PRICE_STEPS = [0.01, 0.1, 1, 10, 100, 1000, 10000].flatMap((step) => [step, 2 * step, 5 * step]);

function padded(low, high) {
  if (low === null) return [null, null];
  const margin = Math.max(LEAST_RANGE, (high - low) / 8);
  return [Math.max(0, low - margin), high + margin];
}
