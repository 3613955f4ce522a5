// Building elements. Text only ever goes in as text nodes, so a bulletin cannot become markup.

const DATA = JSON.parse(document.getElementById("data").textContent);

// What is on show. `content` is an event, or on the live page the national view.
const view = {
  content: null, language: DATA.language, index: 0, zone: null, timer: null, opened: new Set(),
  // `camera` is null until the user zooms or pans.
  wholeMap: false, camera: null, isPrinting: false,
};

// What A4 leaves between its margins. A page is drawn for printing before it has its printed size.
const PAPER_WIDTH = 690;

const byId = (id) => document.getElementById(id);
const frame = () => view.content.frames[view.index];
const reviewedCoast = () => view.content.review?.coast ?? [];
const hasFlag = (row, tone) => row?.flags.some(([each]) => each === tone);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value);
  }
  return put(element, children);
}

function put(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child));
  return element;
}

const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS(byId("map").namespaceURI, tag), attributes, children);
const chip = (tone, words) => html("span", { class: `chip ${tone}` }, words);

// Month, day and time in JST, whatever the browser's own zone.
const jst = (seconds) => new Date((seconds + DATA.utcOffset) * 1000).toISOString().slice(5, 16).replace("T", " ");

const ruler = document.createElement("canvas").getContext("2d");

function textWidth(words, weight = 700) {
  ruler.font = `${weight} 11px ${getComputedStyle(document.body).fontFamily}`;
  return ruler.measureText(words).width;
}
