// Puts charts on the page, each with its title, downloads and caption, and keeps them current.
import { drawn, forget, plot, rowsOf } from "./charts/plot.js";
import { saveNumbers, savePicture } from "./charts/saving.js";
import { add } from "./charts/text.js";

const ROW_HEIGHT = 24;

/** Fill `container` with the charts of `{charts, curves}`. */
export function drawCharts(container, { charts, curves }) {
  // A chart that is drawn again keeps its plot, which spares Plotly half its work.
  const before = [...container.querySelectorAll(".plot")];
  const kept = before.map((element, index) => (drawn.get(element)?.[0].title === charts[index]?.title ? element : forget(element)));
  container.replaceChildren();
  const elements = charts.map((chart, index) => {
    const figure = add(container, "figure", "");
    const head = add(figure, "div", "", "figure-head");
    add(head, "h3", chart.title);
    const element = kept[index] ? figure.appendChild(kept[index]) : add(figure, "div", "", "plot");
    for (const [text, what, action] of [["PNG", "picture", savePicture], ["CSV", "numbers", saveNumbers]]) {
      const button = add(head, "button", text, "save no-print");
      Object.assign(button, { type: "button", title: `Download the ${what}`, onclick: () => action(element) });
      button.setAttribute("aria-label", `${text} of ${chart.title}`);
    }
    const rows = rowsOf(chart, curves);
    if (rows) element.style.height = `${ROW_HEIGHT * rows + 75}px`;
    if (chart.caption) add(figure, "figcaption", chart.caption, "hint");
    return element;
  });
  // Only now do the figures have their widths.
  elements.forEach(async (element, index) => {
    element.removeAllListeners?.();
    const { width, height } = element._fullLayout ?? {};
    if (width && (Math.abs(width - element.clientWidth) > 1 || Math.abs(height - element.clientHeight) > 1)) forget(element);
    await plot(element, charts[index], curves);
    element.on?.("plotly_click", ({ points: [point] }) => (point.customdata ? location.assign(point.customdata) : pick(point, charts[index], curves)));
  });
}

// Where the page offers a further run for a row of a chart's curve, a click on that row's place asks for it.
function pick(point, chart, curves) {
  for (const form of document.querySelectorAll("form[data-picks]")) {
    const trace = chart.traces.find(({ curve }) => curve === form.dataset.picks);
    const curve = trace && curves[trace.curve];
    const row = curve?.[trace.x].findIndex((x, i) => x === point.x && curve[trace.y][i] === point.y) ?? -1;
    if (row < 0) continue;
    form.elements.row.value = row;
    form.requestSubmit();
  }
}

// Charts that are folded away have no width yet, and wait until they are opened.
function drawOwn(container) {
  const closed = container.closest("details:not([open])");
  if (closed) closed.addEventListener("toggle", () => drawOwn(container), { once: true });
  else drawCharts(container, JSON.parse(container.textContent));
}

// Charts whose numbers lie in a region that keeps itself current.
function follow(container) {
  let last;
  const look = () => {
    const text = document.getElementById(container.dataset.follows).textContent;
    if (text !== last) drawCharts(container, JSON.parse((last = text)));
  };
  new MutationObserver(look).observe(document.querySelector("[data-live]"), { childList: true });
  look();
}

const redraw = (printing) => drawn.forEach(([chart, curves], element) => plot(element, chart, curves, printing));
new MutationObserver(() => redraw(false)).observe(document.documentElement, { attributeFilter: ["data-theme"] });
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => redraw(false));
addEventListener("beforeprint", () => redraw(true));
addEventListener("afterprint", () => redraw(false));
document.querySelectorAll("[data-figures]").forEach(drawOwn);
document.querySelectorAll("[data-follows]").forEach(follow);
