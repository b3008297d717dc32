// What every page may use: printing, following a run, and regions that keep themselves current.
"use strict";

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

document.addEventListener("click", (event) => {
  if (event.target.closest("[data-print]")) window.print();
});

// A double click must not post twice.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  if (Date.now() - (form.dataset.sentAt ?? 0) < 1000) event.preventDefault();
  else form.dataset.sentAt = Date.now();
});

// Logging in again, in another tab, replaces the token that this page was given.
document.addEventListener("formdata", ({ formData }) => {
  const token = /(?:^|; )csrftoken=([^;]+)/.exec(document.cookie)?.[1];
  if (token && formData.has("csrfmiddlewaretoken")) formData.set("csrfmiddlewaretoken", token);
});

// The browser asks before leaving a form that is marked as unsaved, unless it is by sending that form.
document.addEventListener("submit", ({ target }) => target.removeAttribute("data-unsaved"));
addEventListener("beforeunload", (event) => document.querySelector("form[data-unsaved]") && event.preventDefault());

// Browsers send a folder's files without their paths, and `data/` or `output/` matters to the import.
document.getElementById("folder")?.form.addEventListener("formdata", (event) => {
  for (const file of document.getElementById("folder").files) event.formData.append("path", file.webkitRelativePath);
});

// Tab moves from cell to cell in a grid. Escape goes to its buttons, which then act on the cell that was left.
document.addEventListener("keydown", ({ key, target }) => {
  if (key !== "Escape" || !target.matches("input.cell")) return;
  const buttons = [...(target.form?.querySelectorAll("button") ?? [])].filter((button) => button.offsetParent && button.tabIndex >= 0);
  (buttons.find((button) => button.dataset.do) ?? buttons.at(-1))?.focus();
});

// What is wrong with a cell is its title, which only a pointer would show.
document.addEventListener("focusin", ({ target }) => {
  if (!target.matches("input.cell")) return;
  document.querySelector(".cell.selected")?.classList.remove("selected");
  target.classList.add("selected");
  const place = document.getElementById("cell-fault");
  if (place) place.textContent = target.ariaInvalid === "true" ? target.title : "";
});

// A table that scrolls must take the focus, so that the arrow keys can scroll it.
const scrollers = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const scrolls = target.scrollWidth > target.clientWidth || target.scrollHeight > target.clientHeight;
    if (scrolls && !target.querySelector("input.cell")) target.tabIndex = 0;
  }
});
const watchScrollers = () => document.querySelectorAll(".scroll").forEach((element) => scrollers.observe(element));
for (const region of document.querySelectorAll("[data-live], [data-part]")) new MutationObserver(watchScrollers).observe(region, { childList: true });
watchScrollers();

async function followRun(box) {
  const note = box.querySelector("[data-note]");
  for (let wait = 60; ; wait = Math.min(wait * 1.1, 1000)) {
    await pause(wait);
    try {
      const response = await fetch(box.dataset.url);
      if (response.redirected) return location.reload();
      const run = await response.json();
      if (!run.active) return location.reload();
      box.querySelector("progress").value = run.progress;
      const parts = [run.state, `${Math.floor(100 * run.progress)}%`, run.left];
      box.querySelector("[data-state]").textContent = parts.filter(Boolean).join(", ");
      note.textContent = run.note;
    } catch {
      note.textContent = "The server is not answering. Still trying.";
    }
    note.hidden = !note.textContent;
  }
}

function renew(region, fresh) {
  region.dataset.live = fresh.dataset.live;
  if (fresh.textContent === region.textContent) return;
  // Keep the user's ticks, what she has unfolded, and her place for the keyboard.
  const controls = () => [...region.querySelectorAll("a, button, input, summary")];
  const focused = controls().indexOf(document.activeElement);
  const ticked = [...region.querySelectorAll("input:checked")].map((box) => box.id);
  const summaries = () => [...region.querySelectorAll("summary")];
  const unfolded = summaries().filter((summary) => summary.parentElement.open).map((summary) => summary.textContent);
  region.replaceChildren(...fresh.childNodes);
  for (const id of ticked) document.getElementById(id)?.setAttribute("checked", "");
  for (const summary of summaries()) if (unfolded.includes(summary.textContent)) summary.parentElement.open = true;
  controls()[focused]?.focus({ preventScroll: true });
}

async function keepLive(regions) {
  while (regions.some((region) => region.dataset.live === "on")) {
    await pause(1500);
    if (document.hidden) continue;
    try {
      const page = new DOMParser().parseFromString(await (await fetch(location.href)).text(), "text/html");
      const fresh = page.querySelectorAll("[data-live]");
      if (fresh.length !== regions.length) return;
      regions.forEach((region, index) => renew(region, fresh[index]));
    } catch {
      // The server may be restarting; the next turn tries again.
    }
  }
}

document.querySelectorAll("#progress").forEach(followRun);
keepLive([...document.querySelectorAll("[data-live]")]);
