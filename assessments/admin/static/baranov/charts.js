// Draws charts as `simulations.results` declares them.
"use strict";

const Charts = (() => {
  // Okabe and Ito's colours, which colour-blind readers can tell apart. Symbols differ too.
  const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#888888", "#b5a800"];
  const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "x", "triangle-down", "star"];
  const DASHES = { dashed: "dash", dotted: "dot" };
  const CONFIG = {
    responsive: true,
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtons: [["toImage", "resetScale2d"]],
    toImageButtonOptions: { scale: 3 },
  };
  const PRINT_WIDTH = 670;
  const drawn = new Map();

  // plotly.js reads a subset of HTML in every label, and users' text must stay text.
  const plain = (text) => String(text ?? "").replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  const wrapped = (text) => plain(text).replace(/^(.{20,}?) (\(.{8,}\))$/, (all, name, unit) => (all.length > 40 ? `${name}<br>${unit}` : all));
  const short = (value) => value.toLocaleString("en", { maximumSignificantDigits: 4 });
  const present = (value) => value !== null && value !== undefined;

  function inks(printing) {
    const style = getComputedStyle(document.documentElement);
    const ink = (name, onPaper) => (printing ? onPaper : style.getPropertyValue(name).trim());
    return { text: ink("--body-fg", "#000"), grid: ink("--hairline-color", "#ddd"), paper: ink("--body-bg", "#fff") };
  }

  function contour(trace, curve) {
    return {
      type: "contour", x: curve[trace.x], y: curve[trace.y], z: curve[trace.z], colorscale: [[0, "#10243e"], [1, "#2a8fbd"]],
      contours: { showlabels: true, labelfont: { color: "#fff" } }, line: { color: "#ffffff66" },
      colorbar: { thickness: 12, title: { text: plain(trace.name), side: "right" } },
      hovertemplate: "%{x:.3~g}, %{y:.3~g}: %{z:.4~g}<extra></extra>", showlegend: false,
    };
  }

  // Each bar has its factor on the axis, and what takes it to each end beside that end.
  function tornado(trace, curve, layout) {
    const [low, high] = [curve[trace.lower], curve[trace.upper]];
    const y = [...low.keys()];
    const [least, most] = [Math.min(...low), Math.max(...high)];
    const margin = 0.35 * (most - least || most);
    layout.xaxis.range = [least - margin, most + margin];
    Object.assign(layout.yaxis, { tickvals: y, ticktext: curve[trace.y].map(plain), range: [y.length - 0.4, -0.9], showgrid: false });
    const ends = (x, labels, textposition) => ({ x, y, text: labels.map((label) => plain(label).replace(", ", "<br>")), mode: "text", textposition, textfont: { size: 11 }, cliponaxis: false, hoverinfo: "x" });
    return [
      { type: "bar", orientation: "h", y, base: low, x: high.map((end, i) => end - low[i]), width: 0.55, marker: { color: COLOURS[0] }, hoverinfo: "skip" },
      ends(low, curve.low_label, "middle left"), ends(high, curve.high_label, "middle right"),
    ];
  }

  function lines(trace, curve, index, layout) {
    if (trace.style === "tornado") return tornado(trace, curve, layout);
    if (trace.style === "contour") return [contour(trace, curve)];
    const number = trace.colour ?? index;
    const color = COLOURS[number % COLOURS.length];
    const [x, y, lower, upper] = [trace.x, trace.y, trace.lower, trace.upper].map((column) => curve[column]);
    const named = { name: plain(trace.name), showlegend: Boolean(trace.name), legendgroup: `${index}` };
    const main = { ...named, x, y, customdata: curve.run };
    const result = [];
    if (lower?.some(present) && upper) {
      if (trace.style.endsWith("dots") || trace.style === "bars") {
        const gap = (limit) => y.map((value, i) => (present(limit[i]) && present(value) ? limit[i] - value : null));
        main.error_y = { array: gap(upper), arrayminus: gap(lower).map((d) => d && -d), thickness: 1, width: 3, color };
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
    if (trace.style === "bars") result.push({ ...main, type: "bar", marker: { color } });
    else if (trace.style !== "band") {
      result.push({
        ...main,
        mode: { dots: "markers", "line+dots": "lines+markers" }[trace.style] ?? "lines",
        line: { color, width: 2, dash: DASHES[trace.style] ?? "solid" },
        marker: { color, size: 6, symbol: SYMBOLS[number % SYMBOLS.length] },
      });
    }
    return result;
  }

  function waterfall({ from, to, steps }, layout) {
    const bars = [];
    let level = from[1];
    for (const [label, share] of steps) {
      bars.push({ label, base: level, share });
      level += share;
    }
    const labels = [from[0], ...bars.map((bar) => bar.label), to[0]].map((label) => plain(label).replaceAll(" ", "<br>"));
    const levels = [from[1], ...bars.map((bar) => bar.base + bar.share)];
    const margin = 0.2 * (Math.max(...levels) - Math.min(...levels));
    Object.assign(layout.xaxis, { type: "linear", tickvals: [...labels.keys()], ticktext: labels, tickangle: 0, showgrid: false, range: [-0.6, labels.length - 0.4] });
    layout.yaxis.range = [Math.min(...levels) - margin, Math.max(...levels) + margin];
    layout.showlegend = false;
    const line = { color: layout.font.color, width: 1, dash: "dot" };
    layout.shapes = levels.map((y, i) => ({ type: "line", layer: "below", x0: i, x1: i + 1, y0: y, y1: y, line }));
    return [
      {
        type: "bar", x: bars.map((_, i) => i + 1), y: bars.map((bar) => bar.share), base: bars.map((bar) => bar.base), width: 0.6,
        marker: { color: bars.map((bar) => COLOURS[bar.share > 0 ? 0 : 1]) }, hoverinfo: "skip", textposition: "outside", constraintext: "none",
        text: bars.map((bar) => (bar.share > 0 ? "+" : "") + bar.share.toLocaleString("en", { maximumSignificantDigits: 3 })),
      },
      {
        x: [0, labels.length - 1], y: [from[1], to[1]], text: [short(from[1]), short(to[1])], mode: "markers+text",
        textposition: "top center", marker: { color: layout.font.color, size: 11, symbol: "diamond" }, hoverinfo: "skip",
      },
    ];
  }

  // Marks with one coordinate are lines across the chart.
  function marks(chart, layout, ink) {
    const line = { color: ink.text, width: 1, dash: "dot" };
    const note = { showarrow: false, font: { size: 11 }, bgcolor: ink.paper, opacity: 0.9 };
    const sorted = chart.marks.toSorted((a, b) => (a.x ?? a.y) - (b.x ?? b.y));
    const dots = sorted.filter((mark) => present(mark.x) && present(mark.y));
    sorted.filter((mark) => present(mark.x) && !present(mark.y)).forEach(({ x, label }, i) => {
      layout.shapes.push({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line });
      layout.annotations.push({ ...note, x, yref: "paper", y: 1, yanchor: "top", yshift: -16 * (i % 4), xanchor: "left", text: plain(label) });
    });
    sorted.filter((mark) => !present(mark.x) && present(mark.y)).forEach(({ y, label }, i) => {
      layout.shapes.push({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line });
      layout.annotations.push({ ...note, y, xref: "paper", x: 1 - 0.16 * (i % 4), xanchor: "right", yanchor: "bottom", text: plain(label) });
    });
    for (const { x, y, label } of dots) {
      layout.annotations.push({ ...note, x, y, text: plain(label), showarrow: true, arrowhead: 0, arrowwidth: 0.7, arrowcolor: ink.text, standoff: 4, ax: 0, ay: -20 });
    }
    return {
      x: dots.map((mark) => mark.x), y: dots.map((mark) => mark.y), text: dots.map((mark) => plain(mark.label)),
      mode: "markers", marker: { color: ink.text, size: 7 }, showlegend: false,
      hovertemplate: "%{text}: %{x:.4~g}, %{y:.4~g}<extra></extra>",
    };
  }

  // Points often lie close together. Each label takes the nearest free place inside the plot.
  function spaceLabels(element) {
    const { xaxis, yaxis } = element._fullLayout;
    const dots = element.layout.annotations.map((note, i) => ({ i, note, x: xaxis.l2p(note.x), y: yaxis.l2p(note.y) })).filter(({ note }) => note.showarrow);
    const taken = dots.map(({ x, y }) => ({ x, y, width: 8 }));
    const moves = {};
    for (const { i, note, x, y } of dots) {
      const width = 7 * note.text.length + 4;
      const places = [20, 38, 56, 74].flatMap((reach) => [0, 1, -1].flatMap((side) => [-1, 1].map((up) => [side * (width / 2 + reach / 3), up * reach])));
      const inside = places.filter(([dx, dy]) => x + dx > width / 2 && x + dx < xaxis._length - width / 2 && y + dy > 0 && y + dy < yaxis._length - 8);
      const free = ([dx, dy]) => taken.every((box) => Math.abs(box.x - x - dx) > (box.width + width) / 2 || Math.abs(box.y - y - dy) > 16);
      const [ax, ay] = inside.find(free) ?? inside[0] ?? places[0];
      taken.push({ x: x + ax, y: y + ay, width });
      Object.assign(moves, { [`annotations[${i}].ax`]: ax, [`annotations[${i}].ay`]: ay });
    }
    if (dots.length) Plotly.relayout(element, moves);
  }

  function quadrants(chart) {
    const [right, top] = [chart.x_range[1], chart.y_range[1]];
    const area = (x0, x1, y0, y1, fillcolor) => ({ type: "rect", layer: "below", line: { width: 0 }, x0, x1, y0, y1, fillcolor });
    return [area(0, 1, 1, top, "#d55e0044"), area(1, right, 0, 1, "#56b4e933"), area(0, 1, 0, 1, "#f0e44226"), area(1, right, 1, top, "#f0e44226")];
  }

  function plot(element, chart, curves, printing = false) {
    const ink = inks(printing);
    const axis = (label, range) => ({
      title: { text: wrapped(label), font: { size: 12 }, standoff: 8 }, gridcolor: ink.grid, linecolor: ink.text, showline: true, zeroline: false,
      automargin: true, exponentformat: "SI", minexponent: 6, hoverformat: ".5~g", ...(range && { range: [...range] }),
    });
    const layout = {
      font: { color: ink.text, size: 12, family: getComputedStyle(document.body).fontFamily },
      paper_bgcolor: ink.paper, plot_bgcolor: ink.paper, margin: { l: 55, r: 15, t: 25, b: 45 },
      xaxis: axis(chart.x_label, chart.x_range), yaxis: { ...axis(chart.y_label, chart.y_range), rangemode: "tozero" },
      showlegend: chart.traces.filter((trace) => trace.name).length > 1,
      legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", font: { size: 11 }, tracegroupgap: 0 },
      shapes: chart.quadrants ? quadrants(chart) : [], annotations: [], ...(printing && { width: PRINT_WIDTH }),
    };
    let data = chart.traces.flatMap((trace, index) => lines(trace, curves[trace.curve], index, layout));
    const xs = data.flatMap((trace) => trace.x).filter(present);
    // Years and ages have no halves.
    if (xs.length && xs.length < 2000 && xs.every(Number.isInteger) && Math.max(...xs) - Math.min(...xs) < 9) layout.xaxis.dtick = 1;
    if (chart.log_y) Object.assign(layout.yaxis, { type: "log", rangemode: "normal", minorloglabels: "complete" });
    data = chart.waterfall ? waterfall(chart.waterfall, layout) : [...data, marks(chart, layout, ink)];
    drawn.set(element, [chart, curves]);
    return Plotly.react(element, data, layout, CONFIG).then(spaceLabels);
  }

  function add(parent, tag, text, className = "") {
    return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
  }

  /** Fill `container` with the charts of `{charts, curves}`. */
  function draw(container, { charts, curves }) {
    for (const old of container.querySelectorAll(".plot")) {
      Plotly.purge(old);
      drawn.delete(old);
    }
    container.replaceChildren();
    const elements = charts.map((chart) => {
      const figure = add(container, "figure", "");
      add(figure, "h3", chart.title);
      const element = add(figure, "div", "", "plot");
      if (chart.caption) add(figure, "figcaption", chart.caption, "hint");
      return element;
    });
    // Only now do the figures have their widths.
    elements.forEach(async (element, index) => {
      await plot(element, charts[index], curves);
      element.on?.("plotly_click", ({ points }) => points[0].customdata && location.assign(`/runs/${points[0].customdata}/`));
    });
  }

  const redraw = (printing) => drawn.forEach(([chart, curves], element) => plot(element, chart, curves, printing));
  new MutationObserver(() => redraw(false)).observe(document.documentElement, { attributeFilter: ["data-theme"] });
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => redraw(false));
  addEventListener("beforeprint", () => redraw(true));
  addEventListener("afterprint", () => redraw(false));
  for (const container of document.querySelectorAll("[data-figures]")) draw(container, JSON.parse(container.textContent));
  return { draw };
})();
