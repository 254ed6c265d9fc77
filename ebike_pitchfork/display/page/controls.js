// The tune view's controls, built from what the nodes say of their own parameters.
import { setText } from "./ride.js";

const panels = new Map();
let changes = 0;
let sending = Promise.resolve();
let unanswered = 0;

export const changeCount = () => changes;

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// What is no number goes as it was typed, so that the node can say what is wrong with it.
const parse = (text) => (text.trim() && Number.isFinite(+text) ? +text : text);

function parseList(text) {
  const items = text.split(/[\s,;[\]]+/).filter(Boolean).map(parse);
  return items.length && items.every(Number.isFinite) ? items : text;
}

// One at a time, so that changes arrive in the order they were made.
function send(node, values, alert, onAnswer) {
  unanswered++;
  sending = sending.then(async () => {
    const body = JSON.stringify({ node, values });
    let problem = "No answer from the display";
    try {
      const signal = AbortSignal.timeout(5000);
      const answer = await fetch("tuning", { method: "POST", body, signal });
      problem = answer.ok ? "" : await answer.text();
      if (answer.status === 400) problem = `Refused: ${problem}`;
    } catch {}
    setText(alert, problem);
    onAnswer?.(!problem);
    unanswered--;
    changes++;
  });
}

// After the changes that are on their way, so that the last of them is kept too.
function call(service) {
  const outcome = document.getElementById("kept");
  setText(outcome, "");
  sending = sending.then(async () => {
    let [done, text] = [false, "no answer from the display"];
    try {
      const answer = await fetch(service, { method: "POST", signal: AbortSignal.timeout(5000) });
      [done, text] = [answer.ok, await answer.text()];
    } catch {}
    outcome.className = done ? "" : "refusal";
    setText(outcome, text.charAt(0).toUpperCase() + text.slice(1));
  });
}

for (const button of document.querySelectorAll("#keeping button")) {
  button.onclick = () => call(button.id);
}

// Adds a control's row to `panel`, and returns the function that shows a value in it.
function addRow(panel, node, { name, kind, description, span, choices }, lists) {
  const alert = make("p", { className: "refusal", role: "alert" });
  const input = kind === "choice"
    ? make("select", { id: name }, ...choices.map((choice) => new Option(choice)))
    : make("input", { id: name, type: kind === "switch" ? "checkbox" : "text" });
  const row = make("div", { className: `control ${kind}` },
    make("label", { htmlFor: name }, make("b", {}, name), " ", description), input, alert);
  panel.append(row);

  // While the user is at a control, the node's value does not overwrite it.
  let held = false;
  const release = () => { held = false; };
  const submit = (value) => {
    release();
    send(node, { [name]: value }, alert);
  };
  input.oninput = () => { held = true; };

  if (kind === "switch") {
    input.onchange = () => submit(input.checked);
    return (value) => { input.checked = value; };
  }
  if (kind === "list") {
    // The knots go together, since their numbers must match. A refused draft stays for mending.
    lists.push({ name, input, release, alert });
    input.onkeydown = ({ key }) => {
      if (key === "Escape") lists.forEach((list) => list.release());
    };
    input.onchange = () => {
      const values = Object.fromEntries(lists.map((l) => [l.name, parseList(l.input.value)]));
      const settle = (taken) => taken && lists.forEach((list) => list.release());
      send(node, values, lists.at(-1).alert, settle);
    };
    return (value) => { if (!held) input.value = value.join(", "); };
  }
  input.onchange = () => submit(kind === "number" ? parse(input.value) : input.value);
  input.onblur = release;
  const show = (value) => { if (!held && input.value !== `${value}`) input.value = value; };
  if (!span) return show;

  // A range of more than a decade and a bit gets a logarithmic slider.
  const [low, high] = span;
  const [warp, unwarp] = low > 0 && high > 20 * low ? [Math.log, Math.exp] : [Number, Number];
  const slider = make("input", { type: "range", min: 0, max: 100, ariaLabel: `${name} slider` });
  input.before(slider);
  slider.oninput = () => {
    held = true;
    const value = unwarp(warp(low) + (slider.value / 100) * (warp(high) - warp(low)));
    input.value = Math.min(Math.max(+value.toPrecision(3), low), high);
  };
  slider.onchange = input.onchange;
  slider.onblur = slider.onpointerup = release;
  return (value) => {
    if (!held) slider.value = (100 * (warp(value) - warp(low))) / (warp(high) - warp(low));
    show(value);
  };
}

function panelFor(node, controls) {
  const description = JSON.stringify(controls);
  const old = panels.get(node);
  if (old && (old.description === description || !controls.length)) return old;
  const element = make("fieldset", { id: node }, make("legend", {}, node));
  const lists = [];
  const shows = controls.map((control) => [control.name, addRow(element, node, control, lists)]);
  if (old) old.element.replaceWith(element);
  else document.getElementById("nodes").append(element);
  panels.set(node, { element, description, shows });
  return panels.get(node);
}

// `nodes` is undefined while the server does not answer.
export function showControls(nodes) {
  if (!nodes) return panels.forEach(({ element }) => { element.disabled = true; });
  for (const [node, { controls, values }] of Object.entries(nodes)) {
    const { element, shows } = panelFor(node, controls);
    element.disabled = !values;
    if (values && !unanswered) shows.forEach(([name, show]) => name in values && show(values[name]));
  }
}
