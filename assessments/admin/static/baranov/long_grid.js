// The grid of a long table. It holds text; the server says on saving what is wrong with it.
const setup = JSON.parse(document.getElementById("grid-setup").textContent);
const form = document.getElementById("grid-form");
const table = document.getElementById("grid");
const { columns } = setup;
const earlierRows = [];
let { rows, unsaved, faults } = setup;
let chosen = [0, 0];
let typedIn = null;

const blankRow = () => columns.map(() => "");
const inputAt = (row, column) => table.tBodies[0].rows[row]?.cells[column]?.firstElementChild;
const placeOf = (input) => [input.closest("tr").sectionRowIndex, input.parentElement.cellIndex];
const create = (tag, properties) => Object.assign(document.createElement(tag), properties);

function render() {
  if (!rows.length && setup.editable) rows.push(blankRow());
  const head = create("thead");
  head.insertRow().append(...columns.map(({ heading }) => create("th", { textContent: heading, className: "named" })));
  const body = create("tbody");
  rows.forEach((row, i) => {
    const line = body.appendChild(create("tr"));
    row.forEach((value, j) => {
      const { heading, type } = columns[j];
      const properties = { className: `cell ${type}`, value, readOnly: !setup.editable, autocomplete: "off" };
      line.insertCell().append(create("input", { ...properties, ariaLabel: `Row ${i + 1}, ${heading}` }));
    });
  });
  table.replaceChildren(head, body);
  for (const [i, j, title] of faults) Object.assign(inputAt(i, j), { ariaInvalid: "true", title });
}

function tell(problem) {
  const notices = problem ? [create("p", { textContent: `Nothing was changed. ${problem}`, className: "notice bad" })] : [];
  document.getElementById("grid-faults").replaceChildren(...notices);
}

function redraw() {
  unsaved = true;
  faults = []; // They are by position, and rows may have moved.
  tell("");
  render();
  inputAt(Math.min(chosen[0], rows.length - 1), chosen[1]).focus();
}

function change(edit) {
  earlierRows.push(structuredClone(rows));
  edit();
  redraw();
}

const actions = {
  addRow: () => change(() => (chosen = [rows.push(blankRow()) - 1, 0])),
  removeRow: () => change(() => rows.splice(chosen[0], 1)),
  undo: () => {
    rows = earlierRows.pop() ?? rows;
    redraw();
  },
};

const isHeadingOf = (text, column) => [column?.name, column?.heading].some((name) => name?.toLowerCase() === text.toLowerCase());

function paste(block) {
  const [top, left] = chosen;
  if (block[0].some((text) => columns.some((column) => isHeadingOf(text, column)))) {
    if (!block[0].every((text, j) => isHeadingOf(text, columns[left + j]))) return tell("Those headings are not the columns from the chosen cell on.");
    block.shift();
  }
  if (block.some((line) => left + line.length > columns.length)) return tell("That block has more columns than fit here.");
  change(() => block.forEach((line, i) => (rows[top + i] ??= blankRow()).splice(left, line.length, ...line)));
}

form.addEventListener("click", (event) => actions[event.target.dataset.do]?.());
form.addEventListener("submit", () => {
  form.elements.grid.value = JSON.stringify(rows);
  unsaved = false;
});
addEventListener("beforeunload", (event) => unsaved && event.preventDefault());

table.addEventListener("focusin", ({ target }) => {
  chosen = placeOf(target);
  typedIn = null;
});

table.addEventListener("input", ({ target }) => {
  if (typedIn !== target) earlierRows.push(structuredClone(rows));
  typedIn = target;
  const [i, j] = placeOf(target);
  rows[i][j] = target.value;
  target.ariaInvalid = null;
  target.classList.add("edited");
  unsaved = true;
});

table.addEventListener("keydown", (event) => {
  const step = { ArrowUp: -1, ArrowDown: 1, Enter: event.shiftKey ? -1 : 1 }[event.key];
  if (!step) return;
  event.preventDefault();
  const next = inputAt(chosen[0] + step, chosen[1]);
  next?.focus();
  next?.select();
});

table.addEventListener("paste", (event) => {
  const lines = event.clipboardData.getData("text/plain").replace(/(?<![\r\n])[\r\n]+$/, "").split(/\r\n|\r|\n/);
  const block = lines.map((line) => line.split("\t").map((text) => text.trim()));
  if (!setup.editable || block.flat().length < 2) return;
  event.preventDefault();
  paste(block);
});

render();
