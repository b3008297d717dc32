// A chart as a picture, and its numbers as CSV.
import { PRINT_WIDTH, drawn, forget, plot } from "./plot.js";
import { add, folded, plain, present } from "./text.js";

/** The rows of all that a chart draws, under a heading. */
function table(chart, curves) {
  if (chart.waterfall) {
    const { from, to, steps } = chart.waterfall;
    const causes = steps.map(({ cause, value, error }) => [cause, null, value, error]);
    return [["step", chart.x_label, "change", "Monte Carlo error"], [...from, null, null], ...causes, [...to, null, null]];
  }
  const heading = ["series", chart.x_label || "x", chart.y_label || "y", "lower", "upper", "z", "label"];
  const rows = chart.traces.flatMap((trace) => {
    const curve = curves[trace.curve];
    const labels = curve.label ?? curve.low_label?.map((low, i) => `${low} to ${curve.high_label[i]}`);
    const columns = [...[trace.x, trace.y, trace.lower, trace.upper, trace.z].map((name) => curve[name]), labels];
    return (columns[0] ?? columns[1]).map((_, i) => [trace.name, ...columns.map((column) => column?.[i])]);
  });
  const filled = [...rows.filter((row) => row.slice(1).some(present)), ...chart.marks.filter((mark) => mark.label).map(({ label, x, y }) => [label, x, y])];
  const used = [...heading.keys()].filter((i) => i < 3 || filled.some((row) => present(row[i])));
  return [heading, ...filled].map((row) => used.map((i) => row[i]));
}

// A spreadsheet would run some text as a formula; the apostrophe keeps it text.
const cell = (value) => (typeof value === "string" ? `"${value.replace(/^(?= *[=+\-@\t\r\n])/, "'").replaceAll('"', '""')}"` : (value ?? ""));

// What the page is of, from its breadcrumbs and heading.
function subject() {
  const [trail, badges] = [".breadcrumbs a:not(:first-child)", ".breadcrumbs .badge"].map((which) => [...document.querySelectorAll(which)].map((each) => each.textContent));
  return [...new Set([...trail, document.querySelector("h1")?.textContent, ...badges])].filter(Boolean).join(", ");
}

function save(chart, ending, url) {
  const name = `${subject()} ${chart.title}`.replace(/[^\p{L}\p{N}.]+/gu, "-").replace(/^[-.]+|[-.]+$/g, "").slice(0, 120);
  Object.assign(document.createElement("a"), { href: url, download: `${name || "chart"}.${ending}` }).click();
}

export function saveNumbers(element) {
  const [chart, curves] = drawn.get(element);
  // Without the byte-order mark, Excel misreads every letter beyond ASCII.
  const text = `\ufeff${table(chart, curves).map((row) => `${row.map(cell).join(",")}\n`).join("")}`;
  const url = URL.createObjectURL(new Blob([text], { type: "text/csv;charset=utf-8" }));
  save(chart, "csv", url);
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

// For a report: black on white whatever the screen's theme, at one width, and with its title and caption.
export async function savePicture(element) {
  const [chart, curves] = drawn.get(element);
  const copy = add(document.body, "div", "");
  copy.style.cssText = `position: fixed; left: -200vw; top: 0; height: ${Math.max(element.clientHeight, 340)}px`;
  try {
    await plot(copy, chart, curves, true);
    const caption = folded(chart.caption ?? "", 105);
    const [above, below] = [46, caption ? 14 * caption.split("<br>").length + 8 : 0];
    const { l, t, b } = copy._fullLayout._size;
    const words = (text, y, yshift, size) => ({ text, xref: "paper", yref: "paper", x: 0, y, xshift: 8 - l, yshift, xanchor: "left", yanchor: "top", align: "left", showarrow: false, font: { size } });
    const notes = [words(`<b>${plain(chart.title)}</b>`, 1, t + above - 6, 14), words(plain(subject()), 1, t + above - 26, 11), words(caption, 0, -b, 11)];
    const height = copy.clientHeight + above + below;
    await Plotly.relayout(copy, { height, "margin.t": t + above, "margin.b": b + below, annotations: [...copy.layout.annotations, ...notes.filter((note) => note.text)] });
    save(chart, "png", await Plotly.toImage(copy, { format: "png", width: PRINT_WIDTH, height, scale: 3 }));
  } finally {
    forget(copy);
    copy.remove();
  }
}
