// The what-if page: each change of a setting asks for a preview, and only the newest answer is shown.
import { drawCharts } from "./charts.js";
import { sketch } from "./charts/sketch.js";
import { inOrder } from "./charts/text.js";
import { handles } from "./handles.js";
import { uprights } from "./uprights.js";
import "./setting_rows.js";

// Long enough to gather a burst of keys, or the steps of a drag.
const WAIT_MS = { input: 70, change: 20 };
const SLOW_MS = 700;
// A chart with fewer pixels than this on the screen shows only its heading or caption.
const MARGIN = 60;
const LEADS = {
  working: "Working…", invalid: "A value cannot be used.", refused: "This cannot be run.",
  heavy: "This takes too long for a preview. Press Keep to run it.", replaced: "No preview.", failed: "No preview.",
};
const [form, tried, trouble, again, first, others] = ["settings", "tried", "trouble", "again", "first-chart", "other-charts"].map((id) => document.getElementById(id));
const slots = [first.appendChild(document.createElement("div"))];
const overlays = [handles(first, form), uprights(first, form)];
const drawnIn = new WeakMap();
let asked, request, timer, touched, shown;

const fieldOf = (name) => form.querySelector(`[data-field="${CSS.escape(name)}"]`);

function values() {
  const data = new URLSearchParams(new FormData(form));
  for (const name of ["run_seen", "run_reason", "run_save"]) data.delete(name);
  return data;
}

function showErrors(errors) {
  for (const field of form.querySelectorAll("[data-field]")) {
    const messages = errors[field.dataset.field] ?? [];
    const control = field.querySelector("input, select, textarea");
    field.classList.toggle("bad", messages.length > 0);
    field.querySelector(".errorlist")?.remove();
    control.ariaInvalid = messages.length ? "true" : null;
    control.setAttribute("aria-describedby", `id_${field.dataset.field}_error id_${field.dataset.field}_helptext`);
    if (!messages.length) continue;
    const list = Object.assign(document.createElement("ul"), { className: "errorlist", id: `id_${field.dataset.field}_error` });
    list.append(...messages.map((textContent) => Object.assign(document.createElement("li"), { textContent })));
    field.lastElementChild.insertBefore(list, field.querySelector(".hint"));
    field.closest("details")?.setAttribute("open", "");
  }
}

function setState(state, message = "") {
  tried.dataset.state = state;
  trouble.hidden = state === "done";
  again.hidden = state !== "failed" && state !== "replaced";
  const lead = Object.assign(document.createElement("b"), { textContent: LEADS[state] ?? "" });
  trouble.replaceChildren(lead, ` ${message}`, shown && state !== "done" ? " The faded results belong to earlier settings." : "");
}

function drawSlot(index, picture) {
  const [slot, text] = [slots[index], JSON.stringify(picture)];
  if (drawnIn.get(slot) === text) return;
  drawnIn.set(slot, text);
  drawCharts(slot, { charts: picture ? [picture.chart] : [], curves: picture?.curves });
  slot.hidden = !picture;
  if (!index) for (const show of overlays) show(picture, slot.querySelector(".plot"));
}

function drawSketches(pictures) {
  for (const place of form.querySelectorAll("[data-sketch]")) {
    place.replaceChildren();
    for (const { chart, curves } of pictures) if (chart.key?.startsWith(place.dataset.sketch)) sketch(place, chart, curves);
  }
}

function painted() {
  tried.dataset.drawn = "in view";
  return new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
}

// The charts in view come at once, and the others one a frame, so that the page answers keys in between.
async function draw(answer) {
  shown = answer;
  // The server has escaped all that users wrote.
  for (const [name, html] of Object.entries(answer.parts)) tried.querySelector(`[data-part=${name}]`).innerHTML = inOrder(html);
  for (const field of form.querySelectorAll("[data-field]")) field.classList.toggle("changed", answer.changed.includes(field.dataset.field));
  drawSketches(answer.pictures);
  while (slots.length < answer.pictures.length) slots.push(others.appendChild(document.createElement("div")));
  slots.forEach((slot, index) => (slot.hidden = index >= answer.pictures.length));
  const inView = slots.map((slot) => slot.getBoundingClientRect()).map(({ top, bottom }) => bottom > MARGIN && top < innerHeight - MARGIN);
  tried.ariaBusy = "true";
  tried.dataset.drawn = "none";
  for (const index of [...slots.keys()].sort((a, b) => inView[b] - inView[a])) {
    if (!inView[index]) await painted();
    if (shown !== answer) return;
    drawSlot(index, answer.pictures[index]);
  }
  await painted();
  if (shown === answer) tried.ariaBusy = "false";
}

async function fetchAnswer(body, signal) {
  // An older request of this page may reach the server after a newer, so being replaced is worth another try.
  for (let replaced = 0; ; await pause(100)) {
    const response = await fetch(form.dataset.preview, { method: "POST", body, signal });
    if (response.redirected || response.status === 403) return { state: "failed", message: "You are logged out, or may no longer start runs. Reload the page." };
    if (!response.ok) return { state: "failed", message: `The server answered with error ${response.status}.` };
    const answer = await response.json();
    if (answer.state !== "working" && (answer.state !== "replaced" || replaced++)) return answer;
  }
}

async function ask() {
  clearTimeout(timer);
  request?.abort();
  const { signal } = (request = new AbortController());
  const slow = setTimeout(() => signal.aborted || setState("working"), SLOW_MS);
  const answer = await fetchAnswer(values(), signal).catch(() => ({ state: "failed", message: "The server is not answering." }));
  clearTimeout(slow);
  if (signal.aborted) return;
  // A refusal is of the settings as a whole. It stands by the field that it names, else by the last one changed.
  const { errors } = answer;
  showErrors(errors ?? (answer.state === "refused" && touched ? { [touched]: [answer.message] } : {}));
  const faults = errors && Object.entries(errors).map(([name, messages]) => `${fieldOf(name)?.querySelector(".label").textContent ?? name}: ${messages.join(" ")}`);
  setState(answer.state, (faults ?? [answer.message ?? ""]).map((text) => text.replace(/(?<=[^.?])$/, ".")).join(" "));
  if (answer.state !== "done") return;
  form.elements.run_seen.value = answer.seen;
  await draw(answer);
}

function changed(wait) {
  const now = values().toString();
  if (now === asked) return;
  asked = now;
  request?.abort();
  form.elements.run_seen.value = "";
  tried.dataset.state = "working";
  clearTimeout(timer);
  timer = setTimeout(ask, wait);
}

for (const kind of ["input", "change"]) {
  form.addEventListener(kind, ({ target }) => {
    // A field of a row has no name. It reports its changes through the text box that it writes to.
    if (!target.name) return;
    if (!target.closest("#keeping")) touched = target.name;
    changed(WAIT_MS[target.type === "text" || target.type === "textarea" ? kind : "change"]);
  });
}
// Enter in a setting must not store a version. Ctrl+Enter does, from anywhere.
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  if (event.ctrlKey || event.metaKey) {
    if (event.target.closest("a")) return;
    form.requestSubmit();
  } else if (!event.target.matches("#settings :is(input, select):not(#keeping *)")) return;
  event.preventDefault();
}, true);
again.addEventListener("click", ask);

const stored = JSON.parse(document.getElementById("first-picture").textContent);
if (stored) draw(stored);
// After Back, the browser may fill the fields in only now.
addEventListener("pageshow", () => {
  asked = null;
  changed(0);
});
