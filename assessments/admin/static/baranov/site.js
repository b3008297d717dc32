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

async function keepLive(region) {
  while (region.dataset.live === "on") {
    await pause(1500);
    if (document.hidden) continue;
    try {
      const page = new DOMParser().parseFromString(await (await fetch(location.href)).text(), "text/html");
      const fresh = page.querySelector("[data-live]");
      if (!fresh) return;
      region.dataset.live = fresh.dataset.live;
      if (fresh.textContent === region.textContent) continue;
      // Keep the user's ticks, and her place for the keyboard.
      const controls = () => [...region.querySelectorAll("a, button, input")];
      const focused = controls().indexOf(document.activeElement);
      const ticked = [...region.querySelectorAll("input:checked")].map((box) => box.id);
      region.replaceChildren(...fresh.childNodes);
      for (const id of ticked) document.getElementById(id)?.setAttribute("checked", "");
      controls()[focused]?.focus({ preventScroll: true });
    } catch {
      // The server may be restarting; the next turn tries again.
    }
  }
}

document.querySelectorAll("#progress").forEach(followRun);
document.querySelectorAll("[data-live]").forEach(keepLive);
