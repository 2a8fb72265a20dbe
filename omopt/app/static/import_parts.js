// Each control of the reading is one choice. It is sent with those made so far, and the reading is shown anew.
import { ask, fill, replaceContent, showProblem } from "./app.js";

const reading = document.getElementById("reading");
const refusal = document.getElementById("refusal");
const make = document.getElementById("make");
let queue = Promise.resolve(); // a request needs the choices that the one before it leaves
let waiting = 0;
let isKeyDown = false;
let steppedIn = null;
let pressed = Promise.resolve(); // a control that is replaced under the pointer would lose its click

function request(change = {}) {
  const choices = JSON.parse(document.getElementById("choices").value);
  return { method: "POST", body: JSON.stringify({ choices, ...change }) };
}

// What is being typed, what is unfolded and how far each table is scrolled all stay.
function show(html) {
  const typed = reading.querySelector("input:focus");
  const typing = typed && { text: typed.value, range: [typed.selectionStart, typed.selectionEnd] };
  const isUnsent = typed && typed.value !== typed.defaultValue;
  const unfolded = [...reading.querySelectorAll("details[open]")].map((each) => each.id || each.className);
  const scrolled = [...reading.querySelectorAll(".wide")].map((each) => [each.id, each.scrollLeft]);
  const focused = reading.contains(document.activeElement) && document.activeElement;
  const top = focused && focused.getBoundingClientRect().top;
  if (typed) typed.defaultValue = typed.value; // so that its removal sends nothing
  replaceContent(reading, html);
  for (const each of reading.querySelectorAll("details")) each.open ||= unfolded.includes(each.id || each.className);
  for (const [id, left] of scrolled) document.getElementById(id)?.scrollTo(left, 0);
  const again = reading.querySelector(":focus");
  if (again) scrollBy(0, again.getBoundingClientRect().top - top);
  if (again && isUnsent) again.value = typing.text;
  if (again && typing) again.setSelectionRange(...typing.range);
}

async function send(change) {
  try {
    const response = await ask(reading.dataset.address, request(change));
    const html = await response.text();
    await pressed;
    refusal.replaceChildren();
    if (response.ok) show(html);
    else replaceContent(refusal, html);
  } catch {
    showProblem("The app does not answer, so this choice was not kept. Start it again with 'omopt app'.", refusal);
  }
  if (--waiting === 0) reading.removeAttribute("aria-busy");
}

function choose(control) {
  const change = { name: control.dataset.place ?? control.name, value: control.value };
  waiting++;
  reading.setAttribute("aria-busy", "true");
  queue = queue.then(() => send(change));
}

// What is typed, or stepped to with the keys in a closed list, is chosen only by Enter or by going on.
function finish({ target }) {
  if (target.matches("input") && target.value !== target.defaultValue) {
    target.defaultValue = target.value;
    choose(target);
  } else if (target === steppedIn) {
    steppedIn = null;
    choose(target);
  }
}

reading.addEventListener("change", ({ target }) => {
  if (!target.matches("select")) return;
  steppedIn = isKeyDown ? target : null;
  if (!isKeyDown) choose(target);
});
reading.addEventListener("focusout", finish);
reading.addEventListener("keydown", (event) => {
  if (event.key === "Enter") return finish(event);
  isKeyDown = true;
  setTimeout(() => (isKeyDown = false));
});
reading.addEventListener("pointerdown", ({ target }) => {
  if (!target.closest("summary, button")) return;
  pressed = new Promise((release) => {
    for (const kind of ["pointerup", "pointercancel"]) addEventListener(kind, () => setTimeout(release), { once: true });
  });
});
make.addEventListener("click", () => {
  queue = queue.then(() => fill(refusal, make.dataset.address, request()));
});
