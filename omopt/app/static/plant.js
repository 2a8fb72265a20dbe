// The editor of a plant. The server reads, checks and keeps each change. This moves about the cells.
import { fill } from "./app.js";
import { Outbox } from "./plant_outbox.js";

const editor = document.getElementById("editor");
const help = document.getElementById("cell-help");
const trouble = document.getElementById("trouble");
const outbox = new Outbox(editor, show);
const TIME_TO_READ = 8000; // milliseconds, for which a note outlasts the changes that follow
let noted = -Infinity;
const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

const isCell = (element) => element?.matches?.("#editor section input") ?? false;
const isTyped = (cell) => isCell(cell) && cell.value !== cell.defaultValue;
const isSelected = (cell) => cell.selectionStart === 0 && cell.selectionEnd === cell.value.length;
const cellNamed = (name) => editor.querySelector(`section input[name="${CSS.escape(name)}"]`);

function commit(cell) {
  if (!isTyped(cell)) return;
  cell.defaultValue = cell.value;
  outbox.send({ do: "type", at: cell.name, text: cell.value });
}

function goTo(target) {
  target?.focus();
  target?.select?.();
}

// Makes the page like the server's answer. What is being typed, or is still on its way, stays.
function show(html, { isLook = false } = {}) {
  const parsed = Object.assign(document.createElement("template"), { innerHTML: html });
  const active = document.activeElement;
  const was = isCell(active) && {
    name: active.name,
    label: active.ariaLabel,
    typed: isTyped(active) ? active.value : null,
    range: isSelected(active) && !isTyped(active) ? null : [active.selectionStart, active.selectionEnd],
  };
  const answer = parsed.content.getElementById("editor");
  for (const change of outbox.waiting.filter((each) => each.do === "type")) {
    answer.querySelector(`input[name="${CSS.escape(change.at)}"]`)?.setAttribute("value", change.text);
  }
  const notes = answer.querySelector("#notes");
  const isSame = isLook && answer.dataset.version === editor.dataset.version;
  if (notes.textContent && !isSame) noted = performance.now();
  else if (isSame || performance.now() - noted < TIME_TO_READ) {
    notes.replaceWith(editor.querySelector("#notes").cloneNode(true));
  }
  const row = answer.dataset.focus;
  morph(editor, answer);
  // A row that has moved is known by its label, and one that has been renamed by its place.
  const alike = was && editor.querySelectorAll(`input[aria-label="${CSS.escape(was.label)}"]`);
  const cell = was && (alike.length === 1 ? alike[0] : cellNamed(was.name));
  if (cell) {
    if (was.typed !== null && cell.value !== was.typed) cell.value = was.typed;
    cell.focus({ preventScroll: true });
    if (was.range) cell.setSelectionRange(...was.range);
    else cell.select();
  }
  if (row && !isTyped(cell)) goTo(editor.querySelector(`input[name^="${row}/"]`));
  explain();
}

function morph(old, wanted) {
  if (old.isEqualNode(wanted)) return;
  if (old.nodeName !== wanted.nodeName || !old.attributes) return old.replaceWith(wanted);
  for (const { name } of [...old.attributes]) if (!wanted.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of wanted.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  if (isCell(old)) old.value = old.defaultValue;
  const [olds, news] = [[...old.childNodes], [...wanted.childNodes]];
  news.forEach((child, index) => (olds[index] ? morph(olds[index], child) : old.append(child)));
  for (const child of olds.slice(news.length)) child.remove();
}

// The line at the foot of the window, for the cell in hand.
function explain() {
  const cell = isCell(document.activeElement) && document.activeElement.closest("td");
  help.hidden = !cell;
  if (!cell) return;
  const heading = cell.closest("table").rows[0].cells[cell.cellIndex];
  const label = Object.assign(document.createElement("b"), { textContent: heading.firstChild.textContent });
  const remedy = Object.assign(document.createElement("span"), { textContent: cell.firstChild.title });
  remedy.className = "bad";
  help.replaceChildren(label, ` ${heading.title} `, remedy);
}

function neighbour(cell, [down, right]) {
  const body = cell.closest("tbody");
  const row = down ? body[down > 0 ? "nextElementSibling" : "previousElementSibling"] : body;
  return row?.rows[0].cells[cell.closest("td").cellIndex + right]?.querySelector("input, button");
}

// Left and right leave a cell that is selected whole, or at whose end the caret stands.
function leaves(cell, right) {
  if (!right || !isCell(cell) || isSelected(cell)) return true;
  const end = right > 0 ? cell.value.length : 0;
  return cell.selectionStart === end && cell.selectionEnd === end;
}

function putBack(cell) {
  cell.value = cell.defaultValue;
  cell.select();
}

document.addEventListener("keydown", (event) => {
  const { key, target, shiftKey } = event;
  if (event.isComposing || event.altKey) return;
  if (event.ctrlKey || event.metaKey) {
    const step = { z: shiftKey ? "redo" : "undo", y: "redo" }[key.toLowerCase()];
    if (!step) return;
    if (!isTyped(target)) outbox.send({ do: step });
    else if (step === "undo") putBack(target);
  } else if (isCell(target) && key === "Escape") {
    putBack(target);
  } else if (isCell(target) && key === "F2") {
    target.setSelectionRange(target.value.length, target.value.length);
  } else if (isCell(target) && key === "Enter") {
    commit(target);
    goTo((target.closest("tbody") && neighbour(target, [shiftKey ? -1 : 1, 0])) || target);
  } else if (STEPS[key] && !shiftKey && target.closest(".sheet tbody") && leaves(target, STEPS[key][1])) {
    goTo(neighbour(target, STEPS[key]));
  } else {
    return;
  }
  event.preventDefault();
});

// The first click selects a cell, and the next puts the caret into it.
editor.addEventListener("mousedown", (event) => {
  if (!isCell(event.target) || event.target === document.activeElement || event.button) return;
  event.preventDefault();
  goTo(event.target);
});

editor.addEventListener("focusin", explain);
editor.addEventListener("focusout", (event) => {
  help.hidden = true;
  // A user who looks something up in another window comes back to go on typing.
  if (document.activeElement !== event.target) commit(event.target);
});

editor.addEventListener("paste", (event) => {
  const cell = event.target;
  const text = event.clipboardData.getData("text/plain");
  const isRange = /[\t\r\n]/.test(text.replace(/\r?\n$/, ""));
  if (!isCell(cell) || !text || !(isRange || (isSelected(cell) && cell.closest("td")))) return;
  if (cell.readOnly) return;
  event.preventDefault();
  putBack(cell);
  const cells = [...(cell.closest("tr")?.querySelectorAll("input") ?? [cell])];
  const columns = cells.slice(cells.indexOf(cell)).map((each) => each.name.split("/").slice(2).join("/"));
  outbox.send(isRange ? { do: "paste", at: cell.name, text, columns } : { do: "type", at: cell.name, text });
});

editor.addEventListener("click", (event) => {
  if (event.target.closest("[data-next-fault]")) {
    event.preventDefault();
    goToFault();
  }
  const button = event.target.closest("button[data-do]");
  // The second of a double click would remove the row that has moved up.
  if (!button || (button.dataset.do === "remove" && event.detail > 1)) return;
  commit(document.activeElement);
  outbox.send({ do: button.dataset.do, at: button.dataset.at });
});

// A list is closed by a choice, but its arrow keys choose as they go. So those wait for Enter.
let isBrowsing = false;
editor.addEventListener("keydown", (event) => {
  if (!event.target.matches("[data-show]")) return;
  isBrowsing = event.key !== "Enter";
  setTimeout(() => (isBrowsing = false));
  if (event.key === "Enter" && event.target.value) {
    event.preventDefault();
    addColumn(event.target);
  }
});
editor.addEventListener("change", (event) => {
  if (event.target.matches("[data-show]") && event.target.value && !isBrowsing) addColumn(event.target);
});

async function addColumn(list) {
  const name = list.value;
  list.value = "";
  await outbox.send({ do: "show", at: name });
  if (!isCell(document.activeElement)) goTo(cellNamed(name) ?? cellNamed(name.replace("/", "/0/")));
}

function goToFault() {
  const fault = editor.querySelector("[aria-invalid]");
  if (fault && !editor.querySelector(".differences")) goTo(fault);
  else editor.querySelector("#problems > *, .faults, section p.bad")?.scrollIntoView({ block: "center" });
}

editor.addEventListener("submit", async (event) => {
  event.preventDefault();
  commit(document.activeElement);
  await outbox.sent();
  const form = editor.querySelector("#find");
  if (form.querySelector("[aria-disabled]")) return goToFault();
  fill(trouble, form.action, { method: "POST", body: new URLSearchParams(new FormData(form)) });
});

addEventListener("pagehide", () => {
  commit(document.activeElement);
  outbox.sendAtOnce();
});

// A hidden tab may be closed without notice. One that is seen again may be out of date.
const look = () => outbox.look(() => isTyped(document.activeElement));
document.addEventListener("visibilitychange", () => {
  if (document.hidden) commit(document.activeElement);
  else look();
});
addEventListener("focus", look);
outbox.sendLeftovers().then(look);
