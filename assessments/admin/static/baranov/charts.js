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
    modeBarButtons: [["resetScale2d"]],
  };
  const PRINT_WIDTH = 670;
  const ROW_HEIGHT = 24;
  const drawn = new Map();

  // plotly.js reads a subset of HTML in every label, and users' text must stay text.
  const plain = (text) => String(text ?? "").replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  const wrapped = (text) => plain(text).replace(/^(.{20,}?) (\(.{8,}\))$/, (all, name, unit) => (all.length > 40 ? `${name}<br>${unit}` : all));
  const short = (value) => value.toLocaleString("en", Math.abs(value) < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 });
  const present = (value) => value !== null && value !== undefined;
  const folded = (text, width, joint = "<br>") => (text.match(new RegExp(`\\S.{0,${width}}(?=\\s|$)|\\S+`, "g")) ?? []).map(plain).join(joint);
  const hover = (curve) => ({ hovertext: curve.label.map((label) => folded(label, 55)), hoverinfo: "text", hoverlabel: { align: "left" } });
  const links = (curve) => curve.run?.map((run) => run && `/runs/${run}/`) ?? curve.stock?.map((stock) => `/stocks/${stock}/`);

  function inks(printing) {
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
    if (trace.style === "bars") result.push({ ...main, type: "bar", marker: { color }, opacity: trace.faint ? 0.5 : 1, showlegend: Boolean(trace.name) });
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

  // Marks with one coordinate are lines across the chart.
  function marks(chart, layout, ink) {
    const stroke = (firm) => ({ color: ink.text, width: 1, dash: firm ? "solid" : "dot" });
    const note = { showarrow: false, font: { size: 11 }, bgcolor: ink.paper, opacity: 0.9 };
    const sorted = chart.marks.toSorted((a, b) => (a.x ?? a.y) - (b.x ?? b.y));
    const dots = sorted.filter((mark) => present(mark.x) && present(mark.y));
    sorted.filter((mark) => present(mark.x) && !present(mark.y)).forEach(({ x, label, firm }) => {
      layout.shapes.push({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: stroke(firm) });
      if (label) layout.annotations.push({ ...note, x, yref: "paper", y: 1, yanchor: "top", xanchor: "left", xshift: 1, text: plain(label) });
    });
    sorted.filter((mark) => !present(mark.x) && present(mark.y)).forEach(({ y, label, firm }) => {
      layout.shapes.push({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: stroke(firm) });
      if (label) layout.annotations.push({ ...note, bgcolor: undefined, y, xref: "paper", x: 0, xanchor: "left", yanchor: "bottom", xshift: 4, text: plain(label) });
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

  // A line's label stays on its line, and slides along it to where no other label is.
  function slideLabels({ layout, _fullLayout: { xaxis, yaxis } }) {
    const [taken, moves] = [[], {}];
    layout.annotations.forEach((note, i) => {
      if (note.showarrow || (note.xref === "paper") === (note.yref === "paper")) return;
      const [width, across] = [6.2 * note.text.length + 8, note.xref === "paper"];
      const box = across ? { x: 4, y: yaxis.l2p(yaxis.d2l(note.y)) - 8, width } : { x: xaxis.l2p(note.x), y: 0, width };
      const hits = (other) => box.x < other.x + other.width && other.x < box.x + width && Math.abs(box.y - other.y) < 16;
      const leftwards = !across && (box.x + width > xaxis._length || (layout.annotations[i + 1]?.yref === "paper" && xaxis.l2p(layout.annotations[i + 1].x) < box.x + width && box.x > width));
      if (leftwards) box.x -= width;
      for (let other; (other = taken.find(hits)); ) across ? (box.x = other.x + other.width) : (box.y += 16);
      taken.push(box);
      // Where another line would strike it out, it goes under its own.
      const near = (side) => layout.shapes.some((line) => line.xref === "paper" && side * (box.y + 8 - yaxis.l2p(yaxis.d2l(line.y0))) > 0.5 && Math.abs(box.y + 8 - yaxis.l2p(yaxis.d2l(line.y0))) < 15);
      const move = across ? { xshift: box.x, yanchor: near(1) && !near(-1) ? "top" : "bottom" } : { yshift: -box.y, xanchor: leftwards ? "right" : "left", xshift: leftwards ? -1 : 1 };
      for (const [key, value] of Object.entries(move)) if (value !== (note[key] ?? 0)) moves[`annotations[${i}].${key}`] = value;
    });
    return moves;
  }

  // Points often lie close together. Each label takes the nearest free place inside the plot.
  function spaceLabels(element) {
    const { xaxis, yaxis } = element._fullLayout;
    const dots = element.layout.annotations.map((note, i) => ({ i, note, x: xaxis.l2p(note.x), y: yaxis.l2p(note.y) })).filter(({ note }) => note.showarrow);
    const taken = dots.map(({ x, y }) => ({ x, y, width: 8 }));
    const moves = slideLabels(element);
    for (const { i, note, x, y } of dots) {
      const width = 7 * note.text.length + 4;
      const places = [20, 38, 56, 74].flatMap((reach) => [0, 1, -1].flatMap((side) => [-1, 1].map((up) => [side * (width / 2 + reach / 3), up * reach])));
      const inside = places.filter(([dx, dy]) => x + dx > width / 2 && x + dx < xaxis._length - width / 2 && y + dy > 0 && y + dy < yaxis._length - 8);
      const free = ([dx, dy]) => taken.every((box) => Math.abs(box.x - x - dx) > (box.width + width) / 2 || Math.abs(box.y - y - dy) > 16);
      const [ax, ay] = inside.find(free) ?? inside[0] ?? places[0];
      taken.push({ x: x + ax, y: y + ay, width });
      Object.assign(moves, { [`annotations[${i}].ax`]: ax, [`annotations[${i}].ay`]: ay });
    }
    if (Object.keys(moves).length) return Plotly.relayout(element, moves);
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
      showlegend: chart.legend ?? chart.traces.filter((trace) => trace.name).length > 1,
      legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", font: { size: 11 }, tracegroupgap: 0 },
      shapes: chart.quadrants ? quadrants(chart) : [], annotations: [], meta: { narrow: !printing && element.clientWidth < 480 }, ...(printing && { width: PRINT_WIDTH }),
    };
    let data = chart.traces.flatMap((trace, index) => lines(trace, curves[trace.curve], index, layout, ink));
    const xs = data.flatMap((trace) => trace.x).filter(present);
    if (layout.meta.narrow && rowsOf(chart, curves)) {
      layout.font.size = 10;
      Object.assign(layout.xaxis, { tickangle: 0, minexponent: 3, nticks: 4 });
    }
    // Years and ages have no halves.
    if (xs.length && xs.length < 2000 && xs.every(Number.isInteger) && !rowsOf(chart, curves) && Math.max(...xs) - Math.min(...xs) < 9) layout.xaxis.dtick = 1;
    if (chart.log_y) Object.assign(layout.yaxis, { type: "log", rangemode: "normal", minorloglabels: "complete" });
    data = chart.waterfall ? waterfall(chart.waterfall, layout, ink) : [...data, marks(chart, layout, ink)];
    drawn.set(element, [chart, curves]);
    return Plotly.react(element, data, layout, CONFIG).then(spaceLabels);
  }

  function add(parent, tag, text, className = "") {
    return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
  }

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
  const cell = (value) => (typeof value === "string" ? `"${value.replace(/^(?= *[=+\-@\t\r])/, "'").replaceAll('"', '""')}"` : (value ?? ""));

  // What the page is of, from its breadcrumbs and heading.
  function subject() {
    const [trail, badges] = [".breadcrumbs a:not(:first-child)", ".breadcrumbs .badge"].map((which) => [...document.querySelectorAll(which)].map((each) => each.textContent));
    return [...new Set([...trail, document.querySelector("h1")?.textContent, ...badges])].filter(Boolean).join(", ");
  }

  function save(chart, ending, url) {
    const name = `${subject()} ${chart.title}`.replace(/[^\p{L}\p{N}.]+/gu, "-").replace(/^[-.]+|[-.]+$/g, "").slice(0, 120);
    Object.assign(document.createElement("a"), { href: url, download: `${name || "chart"}.${ending}` }).click();
  }

  function saveNumbers(element) {
    const [chart, curves] = drawn.get(element);
    // Without the byte-order mark, Excel misreads every letter beyond ASCII.
    const text = `\ufeff${table(chart, curves).map((row) => `${row.map(cell).join(",")}\n`).join("")}`;
    const url = URL.createObjectURL(new Blob([text], { type: "text/csv;charset=utf-8" }));
    save(chart, "csv", url);
    setTimeout(() => URL.revokeObjectURL(url), 60_000);
  }

  // For a report: black on white whatever the screen's theme, at one width, and with its title and caption.
  async function savePicture(element) {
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

  function forget(element) {
    Plotly.purge(element);
    drawn.delete(element);
  }

  // A chart of named rows is as tall as they need.
  function rowsOf(chart, curves) {
    if (chart.waterfall) return 1.6 * (chart.waterfall.steps.length + 2);
    const trace = chart.traces.find(({ style }) => style === "strip" || style === "tornado");
    return trace && (curves[trace.curve][trace.y].length + 1) * (trace.style === "strip" ? 1 : 1.6);
  }

  /** Fill `container` with the charts of `{charts, curves}`. */
  function draw(container, { charts, curves }) {
    container.querySelectorAll(".plot").forEach(forget);
    container.replaceChildren();
    const elements = charts.map((chart) => {
      const figure = add(container, "figure", "");
      const head = add(figure, "div", "", "figure-head");
      add(head, "h3", chart.title);
      const element = add(figure, "div", "", "plot");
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
      await plot(element, charts[index], curves);
      element.on?.("plotly_click", ({ points }) => points[0].customdata && location.assign(points[0].customdata));
    });
  }

  // Charts that are folded away have no width yet, and wait until they are opened.
  function drawOwn(container) {
    const closed = container.closest("details:not([open])");
    if (closed) closed.addEventListener("toggle", () => drawOwn(container), { once: true });
    else draw(container, JSON.parse(container.textContent));
  }

  // Charts whose numbers lie in a region that keeps itself current.
  function follow(container) {
    let last;
    const look = () => {
      const text = document.getElementById(container.dataset.follows).textContent;
      if (text !== last) draw(container, JSON.parse((last = text)));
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
  return { draw };
})();
