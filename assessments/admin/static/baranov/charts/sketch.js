// A small drawing of a chart's lines and marks, to stand beside the settings that shape it.
import { inks } from "./plot.js";
import { add, present } from "./text.js";

const [WIDTH, HEIGHT] = [280, 132];
const [LEFT, RIGHT, TOP, BOTTOM] = [40, WIDTH - 4, 18, HEIGHT - 30];
const short = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 }).format;

function shape(parent, tag, attributes, text = "") {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

/** Both axes start at 0. Of the chart's marks, only the dots are drawn. */
export function sketch(parent, chart, curves) {
  const { colours } = inks(false);
  const lines = chart.traces.map((trace, index) => ({
    ...trace, xs: curves[trace.curve][trace.x], ys: curves[trace.curve][trace.y], colour: trace.faint ? "#8c959c" : colours[(trace.colour ?? index) % colours.length],
  }));
  const most = (axis) => Math.max(...[...lines.flatMap((line) => line[`${axis}s`]), ...chart.marks.map((mark) => mark[axis])].filter(present)) || 1;
  const [right, top] = [most("x"), most("y")];
  const x = (value) => LEFT + ((RIGHT - LEFT) * value) / right;
  const y = (value) => BOTTOM - ((BOTTOM - TOP - 8) * value) / top;
  const svg = shape(parent, "svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": chart.title });
  const write = (text, atX, atY, anchor) => shape(svg, "text", { x: atX, y: atY, "text-anchor": anchor }, text);
  shape(svg, "path", { d: `M${LEFT} ${TOP}V${BOTTOM}H${RIGHT}`, class: "axis" });
  write(chart.y_label, 0, 10, "start");
  write(short(top), LEFT - 4, y(top) + 4, "end");
  write("0", LEFT - 4, BOTTOM + 4, "end");
  write(chart.x_label, (LEFT + RIGHT) / 2, HEIGHT - 3, "middle");
  for (const line of lines.toSorted((a, b) => Boolean(b.faint) - Boolean(a.faint))) {
    shape(svg, "polyline", { points: line.xs.map((value, i) => `${x(value)},${y(line.ys[i])}`).join(" "), stroke: line.colour });
  }
  const marks = chart.marks.filter((mark) => present(mark.x) && present(mark.y));
  for (const mark of marks) {
    shape(svg, "path", { d: `M${x(mark.x)} ${BOTTOM}V${y(mark.y)}`, class: "guide" });
    shape(shape(svg, "circle", { cx: x(mark.x), cy: y(mark.y), r: 4 }), "title", {}, `${mark.label}: ${short(mark.x)}, ${short(mark.y)}`);
  }
  // There is room to name only the first mark.
  const [first] = marks;
  if (first) {
    const share = first.x / right;
    write(`${first.label}: ${short(first.x)}`, x(first.x), BOTTOM + 12, share < 0.25 ? "start" : share > 0.7 ? "end" : "middle").classList.add("named");
  }
  const named = lines.filter((line) => line.name && !line.faint);
  if (named.length < 2) return;
  const legend = add(parent, "div", "", "legend");
  for (const line of named) add(legend, "span", line.name).style.borderColor = line.colour;
}
