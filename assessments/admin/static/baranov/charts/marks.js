// A chart's marked lines and points, with their names kept clear of one another.
import { folded, plain, present } from "./text.js";

// The size of a label's letters, in pixels.
const [LETTER, LINE] = [6.6, 14];

// Marks with one coordinate are lines across the chart.
export function marks(chart, layout, ink) {
  const stroke = (firm) => ({ color: ink.text, width: 1, dash: firm ? "solid" : "dot" });
  const note = { showarrow: false, font: { size: 11 }, bgcolor: ink.paper, opacity: 0.9 };
  const leader = { showarrow: true, arrowhead: 0, arrowwidth: 0.7, arrowcolor: ink.text };
  const sorted = chart.marks.toSorted((a, b) => (a.x ?? a.y) - (b.x ?? b.y));
  const dots = sorted.filter((mark) => present(mark.x) && present(mark.y));
  sorted.filter((mark) => present(mark.x) && !present(mark.y)).forEach(({ x, label, firm }) => {
    layout.shapes.push({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: stroke(firm) });
    if (label) layout.annotations.push({ ...note, x, yref: "paper", y: 1, yanchor: "top", xanchor: "left", xshift: 1, text: plain(label) });
  });
  sorted.filter((mark) => !present(mark.x) && present(mark.y)).forEach(({ y, label, firm }) => {
    layout.shapes.push({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: stroke(firm) });
    if (!label) return;
    // Its name stands in the margin, where neither the data nor another line can strike it out.
    const text = folded(label, layout.meta.narrow ? 10 : 15, " <br>");
    layout.annotations.push({ ...note, ...leader, bgcolor: undefined, y, xref: "paper", x: 1, xanchor: "left", align: "left", ax: 10, ay: 0, text });
    layout.margin.r = Math.max(layout.margin.r, ...text.split(" <br>").map((line) => 18 + LETTER * Math.min(line.length, 16)));
  });
  for (const { x, y, label } of dots) {
    layout.annotations.push({ ...note, ...leader, x, y: chart.log_y ? Math.log10(y) : y, text: plain(label), standoff: 4, ax: 0, ay: -20 });
  }
  return {
    x: dots.map((mark) => mark.x), y: dots.map((mark) => mark.y), text: dots.map((mark) => plain(mark.label)),
    mode: "markers", marker: { color: ink.text, size: 7 }, showlegend: false,
    hovertemplate: "%{text}: %{x:.4~g}, %{y:.4~g}<extra></extra>",
  };
}

// The names of level lines move apart as little as they must, upwards from the axis and then back from the top.
function spreadLevels(notes, { yaxis }, move) {
  const levels = notes.map((each) => ({ ...each, y: yaxis.l2p(yaxis.d2l(each.note.y)), half: (LINE * each.note.text.split("<br>").length) / 2 }));
  let edge = yaxis._length + LINE / 2;
  for (const level of levels) edge = (level.at = Math.min(level.y, edge - level.half)) - level.half;
  edge = -LINE;
  for (const level of levels.toReversed()) edge = (level.at = Math.max(level.at, edge + level.half)) + level.half;
  for (const { i, y, at } of levels) move(i, { ay: at - y });
}

// The name of an upright line slides down it to where no other is. Gives the places taken.
function slideUprights(notes, { xaxis }, move) {
  const taken = [];
  notes.forEach(({ i, note }, n) => {
    const [x, width] = [xaxis.l2p(note.x), LETTER * note.text.length + 6];
    const leftwards = x + width > xaxis._length || (notes[n + 1] && xaxis.l2p(notes[n + 1].note.x) < x + width && x > width);
    const box = { x: x + (leftwards ? -width : width) / 2, y: 8, width };
    while (!taken.every((other) => apart(box, other))) box.y += 16;
    taken.push(box);
    move(i, { yshift: 8 - box.y, xanchor: leftwards ? "right" : "left", xshift: leftwards ? -1 : 1 });
  });
  return taken;
}

// Points often lie close together. Each name takes the nearest free place inside the plot.
function placeDots(notes, { xaxis, yaxis }, move, uprights) {
  const dots = notes.map((each) => ({ ...each, x: xaxis.l2p(each.note.x), y: yaxis.l2p(each.note.y) }));
  const taken = [...uprights, ...dots.map(({ x, y }) => ({ x, y, width: 8 }))];
  for (const { i, note, x, y } of dots) {
    const width = LETTER * note.text.length + 6;
    const places = [20, 38, 56, 74].flatMap((reach) => [0, 1, -1].flatMap((side) => [-1, 1].map((up) => [side * (width / 2 + reach / 3), up * reach])));
    const inside = places.filter(([dx, dy]) => x + dx > width / 2 && x + dx < xaxis._length - width / 2 && y + dy > 0 && y + dy < yaxis._length - 8);
    const free = ([dx, dy]) => taken.every((box) => apart(box, { x: x + dx, y: y + dy, width }));
    const [ax, ay] = inside.find(free) ?? inside[0] ?? places[0];
    taken.push({ x: x + ax, y: y + ay, width });
    move(i, { ax, ay });
  }
}

const apart = (one, other) => Math.abs(one.x - other.x) >= (one.width + other.width) / 2 || Math.abs(one.y - other.y) >= 16;

/** Calls `move(index, properties)` with the place of each label on these axes. */
export function placeLabels(annotations, axes, move) {
  const those = (test) => annotations.map((note, i) => ({ i, note })).filter(({ note }) => test(note));
  spreadLevels(those((note) => note.xref === "paper"), axes, move);
  const uprights = slideUprights(those((note) => note.yref === "paper"), axes, move);
  placeDots(those((note) => !note.xref && !note.yref), axes, move, uprights);
}

// Where labels fall is known only once the chart is drawn.
export function spaceLabels(element) {
  const { layout: { annotations }, _fullLayout: axes } = element;
  const moves = {};
  placeLabels(annotations, axes, (i, to) => {
    for (const [key, value] of Object.entries(to)) if (value !== (annotations[i][key] ?? 0)) moves[`annotations[${i}].${key}`] = value;
  });
  if (Object.keys(moves).length) return Plotly.relayout(element, moves);
}
