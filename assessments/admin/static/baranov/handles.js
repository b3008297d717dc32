// Working on the stock-recruit chart: year classes to click out, and a Blim to drag. Both only type into the form.
// They are plain controls laid over the plot, so they keep the keyboard's focus and the pointer's grip while it is redrawn.

export function handles(holder, form) {
  const { leave_out: leaveOut, year_classes: chosen, blim } = form.elements;
  const make = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));
  const layer = make(holder, "div", { className: "handles", hidden: true });
  const how = make(holder, "p", { className: "hint how", hidden: true });
  const group = make(layer, "div", { role: "group", ariaLabel: "Year classes in the fit" });
  const line = make(layer, "div", { className: "limit" });
  const slider = make(layer, "input", { type: "range", ariaLabel: "Blim on the chart" });
  const tag = make(layer, "div", { className: "tag", hidden: true });
  how.textContent = `Click a year class to leave it out, or to include it again.${blim ? " Drag the vertical line, or click the axis, to place Blim." : ""} By keyboard: Tab to them, then use the arrow keys and Space.`;
  const boxes = new Map();
  let picture, plot, axes;

  const grouped = (value) => value.toLocaleString("en", { maximumSignificantDigits: 4 });

  // Null where the text is not a list of years: the form says why, and a click must not overwrite it.
  function years(field) {
    const items = (field?.value ?? "").replace(/(?<!\s)\s+-\s+/g, "-").split(/[,;\s]+/).filter(Boolean);
    const ranges = items.map((item) => item.match(/^(\d{4})(?:[-–:](\d{4}))?$/));
    if (ranges.some((range) => !range || range[2] < range[1])) return null;
    return new Set(ranges.flatMap(([, first, last = first]) => Array.from({ length: last - first + 1 }, (_, i) => Number(first) + i)));
  }

  function spans(set) {
    const starts = [...set].filter((year) => !set.has(year - 1)).sort((a, b) => a - b);
    const end = (year) => (set.has(year + 1) ? end(year + 1) : year);
    return starts.map((first) => (end(first) > first ? `${first}-${end(first)}` : first)).join(",");
  }

  function type(field, value) {
    field.value = value;
    field.closest("details")?.setAttribute("open", "");
    field.dispatchEvent(new Event("change", { bubbles: true }));
  }

  const used = (year, out, only) => !out.has(year) && (!only.size || only.has(year));

  function toggle(year) {
    const [out, only] = [years(leaveOut), years(chosen)];
    if (!out || !only) return (out ? chosen : leaveOut).focus();
    if (used(year, out, only)) out.add(year);
    else {
      out.delete(year);
      if (only.size && !only.has(year)) type(chosen, spans(only.add(year)));
    }
    type(leaveOut, spans(out));
  }

  function limit() {
    const typed = Number(blim.value);
    return blim.value.trim() && Number.isFinite(typed) ? typed : picture.blim;
  }

  function put(element, x, y) {
    Object.assign(element.style, { left: `${x}px`, ...(y !== undefined && { top: `${y}px` }) });
    element.hidden = !(x >= 0 && x <= axes.xaxis._length && !(y < 0 || y > axes.yaxis._length));
  }

  function say(text, x, y) {
    tag.textContent = text;
    put(tag, x, y);
  }

  function name(box) {
    for (const each of boxes.values()) each.classList.toggle("named", each === box);
    if (box) say(box.dataset.year, parseFloat(box.style.left), parseFloat(box.style.top));
    else tag.hidden = true;
  }

  // Plotly has no public way from data to pixels. charts/marks.js reads the same axes to space its labels.
  function place() {
    if (!picture || !plot._fullLayout?.xaxis?._length) return;
    const { xaxis, yaxis } = (axes = plot._fullLayout);
    const [outer, inner] = [holder, plot].map((element) => element.getBoundingClientRect());
    const frame = { left: inner.left - outer.left + xaxis._offset, top: inner.top - outer.top + yaxis._offset, width: xaxis._length, height: yaxis._length };
    for (const [side, pixels] of Object.entries(frame)) layer.style[side] = `${pixels}px`;
    const [out, only] = [years(leaveOut), years(chosen)];
    for (const { year, x, y } of picture.year_classes) {
      put(boxes.get(year), xaxis.l2p(x), yaxis.l2p(y));
      if (out && only) boxes.get(year).ariaChecked = used(year, out, only);
    }
    const shown = [...boxes.values()].filter((box) => !box.hidden);
    if (shown.length && !shown.some((box) => box.tabIndex === 0)) stopAt(shown[0]);
    line.hidden = slider.hidden = !blim;
    if (blim) placeLimit(xaxis);
  }

  // Steps are round numbers, some hundreds of them along the axis.
  function placeLimit(xaxis) {
    const [from, to] = xaxis.range;
    const rough = (to - from) / 150;
    const step = Number([5, 2, 1].map((digit) => `${digit}e${Math.floor(Math.log10(rough))}`).find((each) => each <= rough));
    const [min, max] = [Math.max(Math.ceil(from / step), 0) * step, Math.floor(to / step) * step];
    Object.assign(slider, { min: min.toPrecision(12), max: max.toPrecision(12), step });
    Object.assign(slider.style, { left: `${xaxis.l2p(min) - 8}px`, width: `${xaxis.l2p(max) - xaxis.l2p(min) + 16}px` });
    const value = limit();
    slider.value = value ?? min;
    slider.ariaValueText = value === null ? "none" : grouped(value);
    put(line, value === null ? -1 : xaxis.l2p(value));
  }

  function moveLimit() {
    const value = Number(Math.max(slider.value, slider.step).toPrecision(10));
    say(`Blim ${grouped(value)}`, axes.xaxis.l2p(value), axes.yaxis._length);
    if (value !== Number(blim.value)) type(blim, value);
  }

  function stopAt(box) {
    for (const each of boxes.values()) each.tabIndex = each === box ? 0 : -1;
  }

  // Dots overlap, and the one on top need not be the one that is meant.
  function nearest({ clientX, clientY }) {
    const { left, top } = layer.getBoundingClientRect();
    const away = ({ style }) => Math.hypot(left + parseFloat(style.left) - clientX, top + parseFloat(style.top) - clientY);
    return [...boxes.values()].filter((box) => !box.hidden).reduce((best, box) => (away(box) < away(best) ? box : best));
  }

  group.addEventListener("pointermove", (event) => name(nearest(event)));
  group.addEventListener("pointerleave", () => name(null));
  group.addEventListener("click", (event) => {
    const box = event.detail ? nearest(event) : event.target;
    box.focus({ preventScroll: true });
    toggle(Number(box.dataset.year));
  });
  group.addEventListener("focusin", ({ target }) => {
    stopAt(target);
    name(target);
  });
  layer.addEventListener("focusout", () => name(null));
  group.addEventListener("keydown", (event) => {
    const shown = [...boxes.values()].filter((box) => !box.hidden).sort((a, b) => a.dataset.year - b.dataset.year);
    const at = shown.indexOf(event.target);
    const to = { ArrowRight: at + 1, ArrowUp: at + 1, ArrowLeft: at - 1, ArrowDown: at - 1, PageUp: at + 10, PageDown: at - 10, Home: 0, End: Infinity }[event.key];
    if (to !== undefined) shown[Math.max(0, Math.min(to, shown.length - 1))].focus();
    else if (event.key === " " || event.key === "Enter") toggle(Number(event.target.dataset.year));
    else return;
    event.preventDefault();
  });
  slider.addEventListener("input", moveLimit);
  line.addEventListener("pointerdown", (event) => {
    event.preventDefault();
    line.setPointerCapture(event.pointerId);
    slider.focus({ preventScroll: true });
  });
  line.addEventListener("pointermove", (event) => {
    if (!line.hasPointerCapture(event.pointerId)) return;
    slider.value = axes.xaxis.p2l(event.clientX - layer.getBoundingClientRect().left);
    moveLimit();
  });
  for (const kind of ["input", "change"]) form.addEventListener(kind, place);

  /** Lay the handles over `element`, a plot just drawn from `drawn`, if it has year classes. */
  return function show(drawn, element) {
    [picture, plot] = [drawn?.year_classes && leaveOut && element ? drawn : null, element];
    layer.hidden = how.hidden = !picture;
    if (!picture) return;
    const wanted = new Set(picture.year_classes.map(({ year }) => year));
    for (const [year, box] of boxes) if (!wanted.has(year) && boxes.delete(year)) box.remove();
    for (const year of wanted) {
      if (!boxes.has(year)) boxes.set(year, make(group, "span", { role: "checkbox", ariaLabel: `Year class ${year}`, tabIndex: -1 }));
      boxes.get(year).dataset.year = year;
    }
    plot.on("plotly_afterplot", place);
    place();
  };
}
