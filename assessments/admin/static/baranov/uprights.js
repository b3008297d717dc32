// The upright lines that a chart declares as its `handles`, such as the ends of a catch curve. Each moves from stop to
// stop, and only types into the form. Like handles.js, they lie over the plot, and keep their grip while it is redrawn.

export function uprights(holder, form) {
  const make = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));
  const layer = make(holder, "div", { className: "handles", hidden: true });
  const how = make(holder, "p", { className: "hint how", hidden: true, textContent: "Drag the vertical lines. By keyboard: Tab to one, then use the arrow keys." });
  const lines = new Map();
  let declared = [];
  let plot;

  const nearest = (numbers, wanted) => numbers.reduce((best, each, i) => (Math.abs(each - wanted) < Math.abs(numbers[best] - wanted) ? i : best), 0);
  const handleOf = (setting) => declared.find((handle) => handle.setting === setting);

  // Until the new result comes, a line stands where it was put. After that, where the result has it.
  function stopOf(handle) {
    const { moved } = lines.get(handle.setting);
    return moved === undefined ? handle.at : nearest(handle.values, moved);
  }

  function place() {
    const { xaxis, yaxis } = plot?._fullLayout ?? {};
    if (!declared.length || !xaxis?._length) return;
    const [outer, inner] = [holder, plot].map((element) => element.getBoundingClientRect());
    const frame = { left: inner.left - outer.left + xaxis._offset, top: inner.top - outer.top + yaxis._offset, width: xaxis._length, height: yaxis._length };
    for (const [side, pixels] of Object.entries(frame)) layer.style[side] = `${pixels}px`;
    for (const handle of declared) {
      const [line, stop] = [lines.get(handle.setting), stopOf(handle)];
      const [x, value] = [xaxis.l2p(handle.stops[stop]), handle.values[stop]];
      Object.assign(line, { hidden: !(x >= 0 && x <= xaxis._length), ariaValueNow: value, ariaValueMin: handle.values[0], ariaValueMax: handle.values.at(-1) });
      line.style.left = `${x}px`;
      line.firstChild.textContent = value;
    }
  }

  // A line cannot pass its neighbours.
  function move(setting, wanted) {
    const handle = handleOf(setting);
    const [before, after] = [-1, 1].map((side) => declared[declared.indexOf(handle) + side]);
    const stop = Math.max(before ? stopOf(before) + 1 : 0, Math.min(wanted, after ? stopOf(after) - 1 : handle.stops.length - 1));
    if (stop === stopOf(handle) || !(stop in handle.values)) return;
    const field = form.elements[setting];
    field.value = lines.get(setting).moved = handle.values[stop];
    field.dispatchEvent(new Event("change", { bubbles: true }));
    place();
  }

  function add({ setting, label }) {
    const line = make(layer, "div", { className: "limit", role: "slider", ariaLabel: `${label} on the chart`, tabIndex: 0 });
    make(line, "span", {});
    line.addEventListener("pointerdown", (event) => {
      event.preventDefault();
      line.setPointerCapture(event.pointerId);
      line.focus({ preventScroll: true });
    });
    line.addEventListener("pointermove", (event) => {
      if (!line.hasPointerCapture(event.pointerId)) return;
      move(setting, nearest(handleOf(setting).stops, plot._fullLayout.xaxis.p2l(event.clientX - layer.getBoundingClientRect().left)));
    });
    line.addEventListener("keydown", (event) => {
      const at = stopOf(handleOf(setting));
      const to = { ArrowRight: at + 1, ArrowUp: at + 1, ArrowLeft: at - 1, ArrowDown: at - 1, Home: 0, End: Infinity }[event.key];
      if (to === undefined) return;
      event.preventDefault();
      move(setting, to);
    });
    lines.set(setting, line);
  }

  /** Lay the lines over `element`, a plot just drawn from `picture`, if its chart has handles. */
  return function show(picture, element) {
    plot = element;
    declared = element ? (picture?.chart.handles ?? []).filter(({ setting }) => form.elements[setting]) : [];
    layer.hidden = how.hidden = !declared.length;
    if (!declared.length) return;
    for (const handle of declared) if (!lines.has(handle.setting)) add(handle);
    for (const line of lines.values()) line.moved = undefined;
    plot.on("plotly_afterplot", place);
    place();
  };
}
