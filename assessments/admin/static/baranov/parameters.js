// The form of a selectivity curve or growth model: shows the fields of its kind, and plots what is typed.
import { drawCharts } from "./charts.js";

const form = document.querySelector("#content-main form");
const preview = document.getElementById("preview");
const placeholder = preview.firstElementChild;
const kinds = JSON.parse(document.getElementById("kinds").textContent);
let latest = 0;

async function update() {
  for (const name of new Set(Object.values(kinds).flat())) {
    form.querySelector(`.field-${name}`).hidden = !kinds[form.elements.kind.value].includes(name);
  }
  const values = new URLSearchParams(new FormData(form));
  values.delete("csrfmiddlewaretoken");
  const mine = ++latest;
  const figures = await (await fetch(`${preview.dataset.url}?${values}`)).json();
  if (mine !== latest) return;
  drawCharts(preview, figures);
  if (!figures.charts.length) preview.append(placeholder);
}

form.addEventListener("input", update);
update();
