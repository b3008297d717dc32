// The editable grid. It holds text; the server says what the text means and what is wrong with it.
import { drawCharts } from "./charts.js";
import { columnAt, indexNamed, paste, rowAt } from "./paste.js";

const setup = JSON.parse(document.getElementById("grid-setup").textContent);
const form = document.getElementById("grid-form");
const table = document.getElementById("grid");
const series = Boolean(setup.headings);
const base = JSON.parse(form.elements.base.value);
const stored = new Map(base.rows.flatMap((row, i) => base.columns.map((column, j) => [`${row}|${column}`, base.cells[i][j]])));
const undone = [];
let { grid, unsaved } = setup;
let place = [0, 0];
let report = null;
let timer;
let latest = 0;

const inputAt = (row, column) => table.rows[row + 1]?.cells[column + 1]?.querySelector("input");
const placeOf = (input) => [input.closest("tr").rowIndex - 1, input.parentElement.cellIndex - 1];
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
const heading = (column) => setup.headings[column] ?? `index “${column.replace(/^cpue_/, "")}”`;
// The mark is only shown: the grid holds the bare age, which pasted headings are matched with.
const age = (j) => grid.columns[j] + (setup.plusAge !== null && j === grid.columns.length - 1 && /^\d+$/.test(grid.columns[j]) && grid.columns[j] >= setup.plusAge ? "+" : "");

function cell(tag, value, label) {
  const input = element("input", { className: "cell", value, size: 1, tabIndex: -1, readOnly: !setup.editable, autocomplete: "off", ariaLabel: label });
  const holder = element(tag);
  holder.append(input);
  return holder;
}

function render() {
  const named = (textContent) => element("th", { textContent, className: "named" });
  const head = element("thead");
  head.insertRow().append(
    named(series ? "Year" : "Year \\ age"),
    ...grid.columns.map((column, j) => (series ? named(heading(column)) : cell("th", age(j), "Age"))),
  );
  const body = element("tbody");
  grid.rows.forEach((row, i) => {
    const cells = grid.cells[i].map((text, j) => cell("td", text, `${row}, ${series ? "" : "age "}${grid.columns[j]}`));
    body.insertRow().append(cell("th", row, "Year"), ...cells);
  });
  table.replaceChildren(head, body);
  place = [Math.min(place[0], grid.rows.length - 1), Math.min(place[1], grid.columns.length - 1)];
  // One stop for the Tab key; arrows move inside.
  inputAt(...place)?.setAttribute("tabindex", 0);
  check();
}

function change(edit) {
  const before = structuredClone(grid);
  try {
    report = { text: edit(), kind: "" };
    if (series && grid.columns.some((column) => column.length > setup.longestName)) throw new Error(`An index’s name has at most ${setup.longestName - "cpue_".length} characters.`);
    undone.push(before);
    unsaved = true;
  } catch (error) {
    grid = before;
    report = { text: `Nothing was changed. ${error.message}`, kind: "bad" };
  }
  render();
  inputAt(...place)?.focus();
}

function formData() {
  form.elements.grid.value = JSON.stringify(grid);
  return new FormData(form);
}

async function check() {
  const mine = ++latest;
  const response = await fetch(form.dataset.check, { method: "POST", body: formData() });
  if (!response.ok || response.redirected) return;
  const { values, faults, ambiguous } = await response.json();
  if (mine !== latest) return;
  for (const input of table.querySelectorAll("input")) {
    const [i, j] = placeOf(input);
    Object.assign(input, { ariaInvalid: null, title: "" });
    input.classList.toggle("edited", i >= 0 && j >= 0 && input.value !== (stored.get(`${grid.rows[i]}|${grid.columns[j]}`) ?? ""));
  }
  for (const [i, j, title] of faults) Object.assign(inputAt(i, j) ?? {}, { ariaInvalid: "true", title });
  const lines = faults.slice(0, 3).map((fault) => ({ text: fault[2], kind: "bad" }));
  if (faults.length > 3) lines.push({ text: `${faults.length - 3} more are marked. Go to a marked cell to read the reason.`, kind: "bad" });
  const notices = [report, ...lines].filter((line) => line?.text);
  document.getElementById("grid-faults").replaceChildren(...notices.map(({ text, kind }) => element("p", { textContent: text, className: `notice ${kind}` })));
  if (setup.editable) document.getElementById("decimal").hidden = !ambiguous && !form.elements.decimal.value;
  if (values.length) plot(values);
}

// A line for each age through the years: a slipped decimal point shows as a spike.
function plot(values) {
  const across = grid.rows.length === 1 && !series;
  const lines = across
    ? [{ name: "", x: grid.columns.map(parseFloat), y: values[0] }]
    : grid.columns.map((column, j) => ({ name: series ? heading(column) : `age ${age(j)}`, x: grid.rows.map(parseFloat), y: values.map((row) => row[j]) }));
  const filled = lines.filter((line) => line.y.some((value) => value !== null));
  const positive = filled.flatMap((line) => line.y).filter((value) => value > 0).sort((a, b) => a - b);
  // There are eight colours, so each further eight ages take another dash. A lone value needs its dot.
  const style = (i, years) => (!series && i >= 8 && years > 1 ? ["dashed", "dotted"][(Math.floor(i / 8) - 1) % 2] : years < 25 || series ? "line+dots" : "line");
  const chart = (indices, label) => ({
    title: "", x_label: across ? "Age (years)" : "Year", y_label: label, marks: [],
    log_y: !series && positive.at(-1) > 50 * positive[0] && !/proportion|per year/.test(label),
    traces: indices.map((i) => ({ name: series || filled.length > 24 ? "" : filled[i].name, curve: i, x: "x", y: "y", style: style(i, filled[i].x.length) })),
  });
  const charts = series ? filled.map((line, i) => chart([i], line.name)) : [chart([...filled.keys()], setup.title)];
  drawCharts(document.getElementById("preview"), { charts: filled.length ? charts : [], curves: filled });
}

const actions = {
  addRow: () => change(() => void (place = [rowAt(grid), 0])),
  addColumn: () => change(() => void (place = [Math.max(place[0], 0), columnAt(grid)])),
  addIndex: () => change(() => {
    const field = document.getElementById("index-name");
    const name = indexNamed(field.value);
    if (!name) throw new Error("Type the index’s name first, such as trawl.");
    if (grid.columns.some((column) => column.toLowerCase() === name)) throw new Error(`There is already an ${heading(name)}.`);
    place = [0, columnAt(grid, name)];
    field.value = "";
    return `Added the ${heading(name)}. An index with no numbers is not kept.`;
  }),
  removeRow: () => change(() => {
    if (place[0] < 0 || grid.rows.length < 2) throw new Error("Choose a cell of that year first. To remove the whole table, save it with no numbers.");
    grid.cells.splice(place[0], 1);
    return `Removed year ${grid.rows.splice(place[0], 1)}.`;
  }),
  removeColumn: () => change(() => {
    if (place[1] < 0 || grid.columns.length < 2) throw new Error("Choose a cell of that age first.");
    for (const row of grid.cells) row.splice(place[1], 1);
    return `Removed age ${grid.columns.splice(place[1], 1)}.`;
  }),
  undo: () => {
    grid = undone.pop() ?? grid;
    report = null;
    render();
  },
};

form.addEventListener("click", (event) => actions[event.target.dataset.do]?.());
document.getElementById("index-name")?.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  actions.addIndex();
});
form.elements.decimal?.addEventListener("change", check);
form.addEventListener("submit", () => {
  formData();
  unsaved = false;
});
addEventListener("beforeunload", (event) => unsaved && event.preventDefault());

let typedIn = null;
table.addEventListener("focusin", ({ target }) => {
  inputAt(...place)?.setAttribute("tabindex", -1);
  place = placeOf(target);
  target.tabIndex = 0;
  target.select();
  typedIn = null;
});

table.addEventListener("input", ({ target }) => {
  if (typedIn !== target) undone.push(structuredClone(grid));
  typedIn = target;
  const [i, j] = placeOf(target);
  if (i < 0) grid.columns[j] = target.value.replace(/(?<=\d)\+$/, "");
  else if (j < 0) grid.rows[i] = target.value;
  else grid.cells[i][j] = target.value;
  unsaved = true;
  latest++;
  clearTimeout(timer);
  timer = setTimeout(check, 250);
});

table.addEventListener("keydown", (event) => {
  const { selectionStart: from, selectionEnd: to, value } = event.target;
  const sideways = event.shiftKey ? -1 : 1;
  // Left and right move within the text until they reach its end.
  const step = {
    ArrowUp: [-1, 0], ArrowDown: [1, 0], Enter: [sideways, 0], Tab: [0, sideways],
    ArrowLeft: from === 0 && [0, -1], ArrowRight: to === value.length && [0, 1],
  }[event.key];
  const next = step && inputAt(place[0] + step[0], place[1] + step[1]);
  if (next || event.key === "Enter") event.preventDefault();
  if (next) next.focus();
});

table.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain");
  if (!setup.editable || !/[\t\r\n;]|\S +\S|,.*,/.test(text)) return;
  event.preventDefault();
  change(() => paste(grid, text, ...place, setup.units));
});

render();
