// What the parts of a chart share.

// A direction control in a name would reverse the words after it.
export const inOrder = (text) => String(text ?? "").replace(/[\u202a-\u202e\u2066-\u2069]/g, "");

// plotly.js reads a subset of HTML in every label, and users' text must stay text.
export const plain = (text) => inOrder(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
export const folded = (text, width, joint = "<br>") => (text.match(new RegExp(`\\S.{0,${width}}(?=\\s|$)|\\S+`, "g")) ?? []).map(plain).join(joint);
export const present = (value) => value !== null && value !== undefined;

export function add(parent, tag, text, className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: inOrder(text), className }));
}
