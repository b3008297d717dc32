// Typed settings as rows of fields. The text box stays the setting: rows are read from it, and written back to it.
import { add } from "./charts/text.js";

const AS_TYPED = { label: "As typed", pattern: "^(.*)$", parts: [{ label: "Text", before: "", after: "", choices: {}, hint: "", is_wide: true }] };
const isField = (part) => typeof part !== "string";
const clausesOf = (text) => text.split(/[;\n]/).map((clause) => clause.trim()).filter(Boolean);

// A row keeps the `text` that it was read from until it is changed, since that text is its name in the result.
function read(text, kinds) {
  for (const kind of kinds) {
    const match = text.replace(/\s+/g, " ").match(new RegExp(kind.pattern, "i"));
    if (!match) continue;
    const values = new Map(kind.parts.filter(isField).map((field, index) => [field.label, match[index + 1] ?? ""]));
    // The name of one field may end like another's, as fleets' names can. Then a value would be read twice.
    const signs = (clause) => clause.split("=").length;
    if (signs(write({ kind, values })) <= signs(text)) return { kind, values, text };
  }
}

function valueOf(row, field) {
  const [value, choices] = [(row.values.get(field.label) ?? "").trim(), Object.keys(field.choices)];
  if (choices.length) return choices.find((choice) => choice.toLowerCase() === value.toLowerCase()) ?? choices[0];
  return value.replaceAll(";", ",");
}

// A required field is written even while it is blank, so that the setting is refused and never means something else.
function write(row) {
  const written = row.kind.parts.map((part) => {
    if (!isField(part)) return part;
    const value = valueOf(row, part);
    return value || part.is_required ? part.before + value + part.after : "";
  });
  return written.join("").trim();
}

// A row that was just added, and needs a value that it does not have yet.
function isUnused(row) {
  const typed = row.kind.parts.filter((part) => isField(part) && !Object.keys(part.choices).length);
  const needsValue = typed.some((field) => field.is_required) || !write(row);
  return needsValue && typed.every((field) => !valueOf(row, field));
}

function button(parent, text, onclick, className = "") {
  return Object.assign(add(parent, "button", text, className), { type: "button", onclick });
}

function select(parent, options, chosen) {
  const element = add(parent, "select", "");
  for (const [value, label] of options) element.add(new Option(label, value, false, value === chosen));
  return element;
}

function showAsRows(box) {
  const setup = JSON.parse(box.dataset.rows);
  const kinds = [...setup.kinds, AS_TYPED];
  const field = box.closest("[data-field]");
  const title = field.querySelector(".label").textContent;
  const holder = Object.assign(document.createElement("div"), { className: "setting-rows" });
  box.after(holder);
  const list = add(holder, "div", "");
  const adder = button(holder, setup.add, addRow);
  const switcher = button(holder, "", () => setTyping(box.hidden), "link switch");
  if (setup.sketch) add(holder, "div", "", "sketches").dataset.sketch = setup.sketch;
  let rows = [];

  function store() {
    const used = rows.filter((row) => setup.blank || !isUnused(row));
    // Where rows stand for years, a blank one before a filled one must not move that one up.
    const listed = setup.heading ? rows.slice(0, rows.indexOf(used.at(-1)) + 1) : used;
    box.value = listed.map((row) => (used.includes(row) ? (row.text ?? write(row)) : "blank")).join("; ");
    box.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function drawField(parent, row, part) {
    const label = add(parent, "label", "", part.is_wide ? "wide" : "");
    add(label, "span", part.label);
    const choices = Object.entries(part.choices);
    const control = choices.length ? select(label, choices, valueOf(row, part)) : add(label, "input", "");
    if (!choices.length) Object.assign(control, { type: "text", value: valueOf(row, part), placeholder: part.hint, spellcheck: false });
    control.oninput = () => {
      row.values.set(part.label, control.value);
      row.text = null;
      store();
    };
    label.hidden = part.is_rare && !row.isUnfolded && !valueOf(row, part);
  }

  function changeKind(index, position) {
    const [row, kind] = [rows[index], kinds[position]];
    if (!kind) rows = [];
    else if (kind === AS_TYPED) rows[index] = { kind, values: new Map([["Text", row ? write(row) : ""]]) };
    // Fields of the same label keep their values.
    else rows[index] = { ...row, kind, values: row?.values ?? new Map(), text: null };
    draw(index, "select");
    store();
  }

  function drawRow(row, index) {
    const element = add(list, "div", "", "setting-row");
    const heading = setup.heading.replace("{}", index + setup.first_number);
    const name = `${title}, ${heading || `row ${index + 1}`}`;
    Object.assign(element, { role: "group", ariaLabel: setup.blank ? null : name });
    if (heading) add(element, "b", heading, "row-heading");
    const offered = kinds.filter((kind) => kind !== AS_TYPED || kind === row?.kind);
    if (offered.length > 1) {
      const options = [...(setup.blank ? [["none", setup.blank]] : []), ...offered.map((kind) => [`${kinds.indexOf(kind)}`, kind.label])];
      const chooser = select(element, options, row ? `${kinds.indexOf(row.kind)}` : "none");
      Object.assign(chooser, { className: "row-kind", ariaLabel: `Kind of ${setup.blank ? title : name}`, onchange: () => changeKind(index, chooser.value) });
    }
    if (!row) return;
    const fields = row.kind.parts.filter(isField);
    const grid = add(element, "div", "", heading && offered.length === 1 ? "row-fields beside-heading" : "row-fields");
    for (const part of fields.toSorted((a, b) => Boolean(a.is_rare) - Boolean(b.is_rare))) drawField(grid, row, part);
    const folded = [...grid.children].filter((label) => label.hidden);
    if (folded.length) {
      const more = button(grid, "More…", () => {
        row.isUnfolded = true;
        folded.forEach((label) => (label.hidden = false));
        folded[0].lastChild.focus();
        more.remove();
      }, "link");
      more.title = folded.map((label) => label.firstChild.textContent).join(", ");
    }
    if (!setup.blank) Object.assign(button(element, "×", () => removeRow(index), "remove"), { ariaLabel: `Remove ${name}`, title: "Remove" });
  }

  function draw(focused, control) {
    list.replaceChildren();
    (setup.blank && !rows.length ? [null] : rows).forEach(drawRow);
    adder.hidden = !box.hidden || Boolean(setup.blank) || rows.length === setup.most;
    list.children[focused]?.querySelector(control)?.focus();
  }

  function addRow() {
    rows.push({ kind: kinds[0], values: new Map() });
    draw(rows.length - 1, "select, input");
    store();
  }

  function removeRow(index) {
    rows.splice(index, 1);
    draw();
    adder.focus();
    store();
  }

  function setTyping(isTyping) {
    [box.hidden, list.hidden] = [!isTyping, isTyping];
    field.classList.toggle("as-rows", !isTyping);
    Object.assign(switcher, isTyping ? { textContent: "Fields", title: "Show it as fields" } : { textContent: "Text", title: "Show it as text, as typed in a command" });
    if (!isTyping) rows = clausesOf(box.value).map((text) => read(text, kinds));
    if (setup.heading && !rows.length) rows.push({ kind: kinds[0], values: new Map() });
    draw();
  }

  setTyping(false);
  // After Back, the browser may put other text in the box.
  addEventListener("pageshow", () => box.hidden && setTyping(false));
  box.labels[0].addEventListener("click", () => box.hidden && holder.querySelector("select, input, button:not([hidden])").focus());
}

document.querySelectorAll("textarea[data-rows]").forEach(showAsRows);
