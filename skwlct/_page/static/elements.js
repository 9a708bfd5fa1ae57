// Helpers for elements and numbers. Text enters the page only as text, never as markup.

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** The value with as many decimals as tell it from one that is `resolution` away. */
function fixed(value, resolution) {
  const text = value.toFixed(clamp(Math.ceil(-Math.log10(resolution) - 1e-9), 0, 20));
  return Number(text) ? text : text.replace("-", "");
}

function hertz(value, resolution, largest = Math.abs(value)) {
  const [unit, name] = largest >= 2e6 ? [1e6, "MHz"] : largest >= 2e3 ? [1e3, "kHz"] : [1, "Hz"];
  return `${fixed(value / unit, resolution / unit)} ${name}`;
}

const seconds = (value, resolution) => `${fixed(value, resolution)} s`;
