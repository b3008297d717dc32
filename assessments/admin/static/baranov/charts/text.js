// What the parts of a chart share.

// plotly.js reads a subset of HTML in every label, and users' text must stay text.
export const plain = (text) => String(text ?? "").replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
export const folded = (text, width, joint = "<br>") => (text.match(new RegExp(`\\S.{0,${width}}(?=\\s|$)|\\S+`, "g")) ?? []).map(plain).join(joint);
export const present = (value) => value !== null && value !== undefined;

export function add(parent, tag, text, className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}
