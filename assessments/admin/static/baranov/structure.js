// The tables of a structure: mark what was typed, and spread a pasted block from the chosen cell.
const form = document.querySelector("form.structure");

const markForm = () => form?.toggleAttribute("data-unsaved", Boolean(form.querySelector(".cell.edited")));

function mark(input) {
  input.classList.toggle("edited", input.value !== input.nextElementSibling.value);
  markForm();
}

// A refused save comes back with its edits.
markForm();

form?.addEventListener("input", ({ target }) => target.matches(".cell") && mark(target));

form?.addEventListener("keydown", (event) => {
  const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (!step || !event.target.matches(".cell")) return;
  event.preventDefault();
  const row = event.target.closest("tbody").rows[event.target.closest("tr").sectionRowIndex + step];
  row?.cells[event.target.closest("td").cellIndex]?.querySelector(".cell")?.focus();
});

form?.addEventListener("paste", (event) => {
  const start = event.target;
  const block = event.clipboardData.getData("text").replace(/\r?\n$/, "").split(/\r?\n/).map((line) => line.split("\t"));
  if (!start.matches(".cell") || start.readOnly || block.flat().length < 2) return;
  event.preventDefault();
  const [row, column] = [start.closest("tr").sectionRowIndex, start.closest("td").cellIndex];
  const rows = start.closest("tbody").rows;
  const targets = block.map((line, down) => line.map((_, across) => rows[row + down]?.cells[column + across]?.firstElementChild));
  // A block that overhangs has headings, or lies the other way round, so none of it is where it belongs.
  const fits = targets.flat().every(Boolean);
  start.setCustomValidity(fits ? "" : "That block does not fit here. Copy the numbers alone, laid out as this table is.");
  if (!fits) {
    start.reportValidity();
    start.addEventListener("blur", () => start.setCustomValidity(""), { once: true });
    return;
  }
  targets.forEach((line, down) => line.forEach((input, across) => {
    input.value = block[down][across].trim();
    mark(input);
  }));
});

// Only edits are sent, since a large table has more cells than a request may have fields.
form?.addEventListener("formdata", ({ formData }) => {
  for (const input of form.querySelectorAll(".cell:not(.edited)")) {
    formData.delete(input.name);
    formData.delete(input.nextElementSibling.name);
  }
});
