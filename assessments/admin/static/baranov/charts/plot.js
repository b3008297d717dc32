// Draws one chart as `simulations.results` declares it.
import { marks, placeLabels, spaceLabels } from "./marks.js";
import { folded, plain, present } from "./text.js";

// Okabe and Ito's colours, which colour-blind readers can tell apart. Symbols differ too.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#888888", "#b5a800"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "x", "triangle-down", "star"];
const DASHES = { dashed: "dash", dotted: "dot" };
const CONFIG = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtons: [["resetScale2d"]],
};
export const PRINT_WIDTH = 670;
export const drawn = new Map();

const wrapped = (text) => plain(text).replace(/^(.{20,}?) (\(.{8,}\))$/, (all, name, unit) => (all.length > 40 ? `${name}<br>${unit}` : all));
const short = (value) => value.toLocaleString("en", Math.abs(value) < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 });
const hover = (curve) => ({ hovertext: curve.label.map((label) => folded(label, 55)), hoverinfo: "text", hoverlabel: { align: "left" } });
const links = (curve) => curve.run?.map((run) => run && `/runs/${run}/`) ?? curve.stock?.map((stock) => `/stocks/${stock}/`);

export function inks(printing) {
  const style = getComputedStyle(document.documentElement);
  const ink = (name, onPaper) => (printing ? onPaper : style.getPropertyValue(name).trim());
  // On a dark page the two blues change places, since the first is the one most used.
  const dark = ink("--good", "") === COLOURS[4];
  return {
    colours: dark ? COLOURS.with(0, COLOURS[4]).with(4, COLOURS[0]) : COLOURS,
    text: ink("--body-fg", "#000"), grid: ink("--hairline-color", "#ddd"), paper: ink("--body-bg", "#fff"), quiet: ink("--body-quiet-color", "#555"),
    good: ink("--good", COLOURS[0]), warn: ink("--warn", "#b87400"), bad: ink("--bad", "#c2410c"),
  };
}

function contour(trace, curve) {
  return {
    type: "contour", x: curve[trace.x], y: curve[trace.y], z: curve[trace.z], colorscale: [[0, "#10243e"], [1, "#2a8fbd"]],
    contours: { showlabels: true, labelfont: { color: "#fff" } }, line: { color: "#ffffff66" },
    colorbar: { thickness: 12, title: { text: plain(trace.name), side: "right" } },
    hovertemplate: "%{x:.3~g}, %{y:.3~g}: %{z:.4~g}<extra></extra>", showlegend: false,
  };
}

// For a surface with steps, which contours would only scribble over.
function heatmap(trace, curve) {
  return {
    type: "heatmap", x: curve[trace.x], y: curve[trace.y], z: curve[trace.z], colorscale: "Viridis",
    colorbar: { thickness: 12, title: { text: plain(trace.name), side: "right" } },
    hovertemplate: "%{x:.4~g}, %{y:.3~g}: %{z:.3~g}<extra></extra>", showlegend: false,
  };
}

// Each bar has its factor on the axis, and what takes it to each end beside that end.
function tornado(trace, curve, layout) {
  const [low, high] = [curve[trace.lower], curve[trace.upper]];
  const y = [...low.keys()];
  const [least, most] = [Math.min(...low), Math.max(...high)];
  const [margin, words] = layout.meta.narrow ? [0.6 * (most - least || most), 11] : [0.35 * (most - least || most), 20];
  layout.xaxis.range = [least - margin, most + margin];
  Object.assign(layout.yaxis, { tickvals: y, ticktext: curve[trace.y].map((label) => folded(label, words)), range: [y.length - 0.4, -0.9], showgrid: false });
  const ends = (x, labels, textposition) => ({ x, y, text: labels.map((label) => folded(label, words)), mode: "markers+text", marker: { size: 5, opacity: 0 }, textposition, textfont: { size: layout.meta.narrow ? 9 : 11 }, cliponaxis: false, hoverinfo: "x" });
  return [
    { type: "bar", orientation: "h", y, base: low, x: high.map((end, i) => end - low[i]), width: 0.55, marker: { color: COLOURS[0] }, hoverinfo: "skip" },
    ends(low, curve.low_label, "middle left"), ends(high, curve.high_label.map((label, i) => (low[i] === high[i] ? "no effect" : label)), "middle right"),
  ];
}

// Several estimates of one thing, a row each: a dot, its range, and its value in words.
function strip(trace, curve, layout, ink) {
  const [x, low, high] = [curve[trace.x], curve[trace.lower], curve[trace.upper]];
  const y = [...x.keys()];
  const color = curve.tone.map((tone) => ink[tone]);
  Object.assign(layout.yaxis, { tickvals: y, ticktext: curve[trace.y].map(plain), range: [y.length - 0.4, -1.5], showline: false, rangemode: "normal" });
  const ranges = y.filter((i) => low[i] < high[i]).map((i) => ({ x: [low[i], high[i]], y: [i, i], mode: "lines", line: { color: color[i], width: 4 }, opacity: 0.5, hoverinfo: "skip" }));
  const ticktext = curve.words.map((words, i) => `<span style="color: ${curve.tone[i] === "good" ? ink.text : color[i]}">${plain(words)}</span>`);
  layout.yaxis2 = { overlaying: "y", side: "right", range: layout.yaxis.range, tickvals: y, ticktext, automargin: true, showgrid: false, zeroline: false, fixedrange: true };
  layout.yaxis.fixedrange = true;
  return [...ranges, { x, y, yaxis: "y2", mode: "markers", marker: { color, size: 8, symbol: curve.symbol }, customdata: links(curve), ...hover(curve) }];
}

function lines(trace, curve, index, layout, ink) {
  if (trace.style === "strip") return strip(trace, curve, layout, ink);
  if (trace.style === "tornado") return tornado(trace, curve, layout);
  if (trace.style === "contour") return [contour(trace, curve)];
  if (trace.style === "heatmap") return [heatmap(trace, curve)];
  const number = trace.colour ?? index;
  const color = trace.faint ? "#8c959c" : ink.colours[number % COLOURS.length];
  let [x, y, lower, upper] = [trace.x, trace.y, trace.lower, trace.upper].map((column) => curve[column]);
  // A stock beyond the plot is drawn at its edge.
  if (curve.stock) [x, y] = [[x, layout.xaxis], [y, layout.yaxis]].map(([values, axis]) => values.map((value) => Math.min(value, 0.985 * axis.range[1])));
  const named = { name: plain(trace.name), showlegend: Boolean(trace.name) && !trace.faint, legendgroup: `${index}` };
  const main = { ...named, x, y, customdata: links(curve), ...(curve.label && hover(curve)) };
  const result = [];
  if (lower?.some(present) && upper) {
    if (trace.style.endsWith("dots") || trace.style === "bars") {
      const gap = (limit) => y.map((value, i) => (present(limit[i]) && present(value) ? limit[i] - value : null));
      main.error_y = { array: gap(upper), arrayminus: gap(lower).map((d) => d && -d), thickness: 1, width: x.length > 40 ? 0 : 3, color: trace.style === "bars" ? ink.quiet : color };
    } else {
      const rows = [...x.keys()].filter((i) => present(lower[i]) && present(upper[i]));
      const back = rows.toReversed();
      result.push({
        ...named, showlegend: named.showlegend && trace.style === "band",
        x: [...rows, ...back].map((i) => x[i]), y: [...rows.map((i) => lower[i]), ...back.map((i) => upper[i])],
        mode: "none", fill: "toself", fillcolor: `${color}${trace.style === "band" && index ? "55" : "2b"}`, hoverinfo: "skip",
      });
    }
  }
  if (trace.style === "bars") result.push({ ...main, type: "bar", marker: { color }, opacity: trace.faint ? 0.5 : 1, showlegend: Boolean(trace.name) });
  else if (trace.filled) result.push({ ...main, mode: "lines", line: { color, width: 0.5 }, fill: "toself", fillcolor: `${color}88`, hoverinfo: "skip" });
  else if (trace.faint) result.push({ ...main, mode: "lines+markers", line: { color, width: 1 }, marker: { color, opacity: 1, line: { width: 0 }, size: x.map((_, i) => (i === x.length - 1 ? 6 : 0)) } });
  else if (trace.style !== "band") {
    result.push({
      ...main,
      mode: curve.stock_name ? "markers+text" : ({ dots: "markers", "line+dots": "lines+markers" }[trace.style] ?? "lines"),
      ...(curve.stock_name && { text: curve.stock_name.map(plain), textposition: "bottom center", textfont: { size: 11 } }),
      line: { color, width: 2, dash: DASHES[trace.style] ?? "solid" },
      marker: { color, size: curve.stock && x.length < 200 ? 8 : 6, symbol: SYMBOLS[number % SYMBOLS.length] },
    });
  }
  return result;
}

// From the earlier value at the top, through each cause, to the later. A share within its Monte Carlo error is pale.
function waterfall({ from, to, steps }, layout, ink) {
  let level = from[1];
  const bars = steps.map(({ cause, value, text, pale }) => ({ label: cause, share: value, text, pale, base: (level += value) - value }));
  const labels = [from[0], ...bars.map((bar) => bar.label), to[0]].map((label) => folded(label, 20));
  const levels = [from[1], ...bars.map((bar) => bar.base + bar.share)];
  const margin = 0.3 * (Math.max(...levels) - Math.min(...levels));
  Object.assign(layout.yaxis, { type: "linear", tickvals: [...labels.keys()], ticktext: labels, showgrid: false, range: [labels.length - 0.4, -0.6], rangemode: "normal" });
  layout.xaxis.range = [Math.min(...levels) - margin, Math.max(...levels) + margin];
  const line = { color: ink.text, width: 1, dash: "dot" };
  layout.shapes = levels.map((x, i) => ({ type: "line", layer: "below", y0: i, y1: i + 1, x0: x, x1: x, line }));
  return [
    {
      type: "bar", orientation: "h", y: bars.map((_, i) => i + 1), x: bars.map((bar) => bar.share), base: bars.map((bar) => bar.base), width: 0.6,
      marker: { color: bars.map((bar) => COLOURS[bar.share > 0 ? 0 : 1]), opacity: bars.map((bar) => (bar.pale ? 0.35 : 1)) },
      hoverinfo: "skip", textposition: "outside", constraintext: "none", cliponaxis: false,
      text: bars.map((bar) => bar.text),
    },
    {
      y: [0, labels.length - 1], x: [from[1], to[1]], text: [` ${short(from[1])}`, ` ${short(to[1])}`], mode: "markers+text", cliponaxis: false,
      textposition: "middle right", marker: { color: ink.text, size: 11, symbol: "diamond" }, hoverinfo: "skip",
    },
  ];
}

function quadrants(chart) {
  const [right, top] = [chart.x_range[1], chart.y_range[1]];
  const area = (x0, x1, y0, y1, fillcolor) => ({ type: "rect", layer: "below", line: { width: 0 }, x0, x1, y0, y1, fillcolor });
  return [area(0, 1, 1, top, "#d55e0044"), area(1, right, 0, 1, "#56b4e933"), area(0, 1, 0, 1, "#f0e44226"), area(1, right, 1, top, "#f0e44226")];
}

export function plot(element, chart, curves, printing = false) {
  const ink = inks(printing);
  const axis = (label, range) => ({
    title: { text: wrapped(label), font: { size: 12 }, standoff: 8 }, gridcolor: ink.grid, linecolor: ink.text, showline: true, zeroline: false,
    automargin: true, exponentformat: "SI", minexponent: 6, hoverformat: ".5~g", ...(range && { range: [...range] }),
  });
  const layout = {
    font: { color: ink.text, size: 12, family: getComputedStyle(document.body).fontFamily },
    paper_bgcolor: ink.paper, plot_bgcolor: ink.paper, margin: { l: 55, r: 15, t: 25, b: 45 },
    xaxis: axis(chart.x_label, chart.x_range), yaxis: { ...axis(chart.y_label, chart.y_range), rangemode: "tozero", separatethousands: true },
    barmode: chart.stacked ? "stack" : "group",
    showlegend: chart.legend ?? chart.traces.filter((trace) => trace.name).length > 1,
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", font: { size: 11 }, tracegroupgap: 0 },
    shapes: chart.quadrants ? quadrants(chart) : [], annotations: [], meta: { narrow: !printing && element.clientWidth < 480 }, ...(printing && { width: PRINT_WIDTH }),
  };
  let data = chart.traces.flatMap((trace, index) => lines(trace, curves[trace.curve], index, layout, ink));
  // No one colour stands out on every cell of a heat map, so its markers are white with a dark edge.
  if (data.some((trace) => trace.type === "heatmap")) {
    for (const trace of data.filter((each) => each.mode === "markers")) Object.assign(trace.marker, { color: "#fff", size: 9, line: { color: "#222", width: 1 } });
  }
  const xs = data.flatMap((trace) => trace.x).filter(present);
  if (layout.meta.narrow && rowsOf(chart, curves)) {
    layout.font.size = 10;
    Object.assign(layout.xaxis, { tickangle: 0, minexponent: 3, nticks: 4 });
  }
  // Years and ages have no halves.
  if (xs.length && xs.length < 2000 && xs.every(Number.isInteger) && !rowsOf(chart, curves) && Math.max(...xs) - Math.min(...xs) < 9) layout.xaxis.dtick = 1;
  // Dates are decimal years, which take no thousands separator.
  if (chart.x_range?.every((end) => end > 1500 && end < 2500)) layout.xaxis.tickformat = "~f";
  if (chart.log_y) Object.assign(layout.yaxis, { type: "log", rangemode: "normal", minorloglabels: "complete", tickformat: ",.3~r" });
  // Plotly takes the range of a logarithmic axis as powers of ten. D2 puts ticks at 1, 2 and 5.
  if (chart.log_y && chart.y_range) Object.assign(layout.yaxis, { range: chart.y_range.map(Math.log10), dtick: "D2" });
  data = chart.waterfall ? waterfall(chart.waterfall, layout, ink) : [...data, marks(chart, layout, ink)];
  drawn.set(element, [chart, curves]);
  // On the axes of its last drawing, most labels find their final place, and the chart is then drawn only once.
  if (element._fullLayout?.xaxis?._length) placeLabels(layout.annotations, element._fullLayout, (i, to) => Object.assign(layout.annotations[i], to));
  return Plotly.react(element, data, layout, CONFIG).then(spaceLabels);
}

export function forget(element) {
  Plotly.purge(element);
  drawn.delete(element);
}

// A chart of named rows is as tall as they need.
export function rowsOf(chart, curves) {
  if (chart.waterfall) return 1.6 * (chart.waterfall.steps.length + 2);
  const trace = chart.traces.find(({ style }) => style === "strip" || style === "tornado");
  return trace && (curves[trace.curve][trace.y].length + 1) * (trace.style === "strip" ? 1 : 1.6);
}
