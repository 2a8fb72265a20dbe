// What every screen shares. A page asks for it in attributes:
//   form[data-into]     is sent without leaving the page, and the answer goes into that element
//   form[data-live]     is sent so whenever it is changed
//   button[data-post]   sends its form to that address, and the answer goes into its own data-into
//   [data-load]         is filled from that address; with data-every, again and again
//   [data-upload]       takes a file that is dropped or chosen, and posts it to that address
//   [data-marks]        in an answer, names the field that is wrong
//   [data-copy], [data-print], [data-back]   are buttons

const TYPING_PAUSE = 150; // milliseconds
export const NO_ANSWER = "The app does not answer. Start it again with 'omopt app', and open the address that it prints.";
const latest = new WeakMap(); // by element: the request whose answer it waits for

export function showProblem(text, target = document.getElementById("trouble")) {
  const box = Object.assign(document.createElement("div"), { className: "problem", textContent: text });
  box.setAttribute("role", "alert");
  target.replaceChildren(box);
  box.scrollIntoView({ block: "nearest" });
}

export function ask(address, options = {}) {
  return fetch(address, { ...options, headers: { "X-Omopt": "1", ...options.headers } });
}

// Puts the answer into the target, unless a later request for it has begun. Resolves to whether all went well.
export async function fill(target, address, options = {}) {
  const mine = {};
  latest.set(target, mine);
  if (!options.isQuiet) target.setAttribute("aria-busy", "true");
  try {
    const response = await ask(address, options);
    const text = await response.text();
    if (latest.get(target) !== mine) return true;
    if (response.headers.has("X-Go-To")) {
      location[options.isQuiet ? "replace" : "assign"](response.headers.get("X-Go-To"));
      return false;
    }
    if (response.headers.get("Content-Type")?.startsWith("text/html")) {
      replaceContent(target, text);
    } else {
      showProblem(text, target);
    }
    return response.ok;
  } catch {
    if (latest.get(target) === mine) showProblem(NO_ANSWER, target);
    return false;
  } finally {
    if (latest.get(target) === mine) target.removeAttribute("aria-busy");
  }
}

// The server has escaped all that users wrote. A field that had the focus keeps it.
export function replaceContent(target, html) {
  const focused = target.contains(document.activeElement) ? document.activeElement : null;
  target.innerHTML = html;
  if (focused?.name) target.querySelector(`[name="${CSS.escape(focused.name)}"]`)?.focus();
  const form = target.closest("form");
  for (const field of form?.querySelectorAll("[aria-invalid]") ?? []) field.removeAttribute("aria-invalid");
  for (const mark of target.querySelectorAll("[data-marks]")) {
    form?.querySelector(`[name="${CSS.escape(mark.dataset.marks)}"]`)?.setAttribute("aria-invalid", "true");
  }
  if (target.matches(".stays") && form?.contains(document.activeElement)) {
    document.activeElement.scrollIntoView({ block: "nearest" }); // the answer may have grown over it
  }
  loadParts(target);
}

function send(form, address, into, submitter) {
  const fields = new URLSearchParams(new FormData(form, submitter));
  const target = document.querySelector(into);
  if (form.getAttribute("method") === "post") return fill(target, address, { method: "POST", body: fields });
  return fill(target, `${address}?${fields}`);
}

function loadParts(within) {
  for (const part of within.querySelectorAll("[data-load]")) keepLoading(part);
}

async function keepLoading(part) {
  const every = Number(part.dataset.every);
  while ((await fill(part, part.dataset.load, { isQuiet: every > 0 })) && every && part.isConnected) {
    await new Promise((resume) => setTimeout(resume, every));
  }
}

async function upload(zone, file) {
  if (!file) return;
  if (file.size > Number(document.body.dataset.mostBytes)) {
    return showProblem(`${file.name}: ${document.body.dataset.tooLarge}`);
  }
  const address = new URL(zone.dataset.upload, location.href);
  address.searchParams.set("name", file.name);
  zone.setAttribute("aria-busy", "true");
  const headers = { "Content-Type": "application/octet-stream" };
  await fill(document.getElementById("trouble"), address, { method: "POST", body: file, headers });
  zone.removeAttribute("aria-busy");
  zone.querySelector("input").value = "";
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.dataset.into || event.submitter?.hasAttribute("formaction")) return;
  event.preventDefault();
  send(form, form.getAttribute("action"), form.dataset.into, event.submitter);
});

let typing;
for (const kind of ["input", "reset"]) {
  document.addEventListener(kind, (event) => {
    const form = event.target.closest("form[data-live]");
    if (!form) return;
    clearTimeout(typing);
    typing = setTimeout(() => send(form, form.getAttribute("action"), form.dataset.into), TYPING_PAUSE);
  });
}

document.addEventListener("click", async (event) => {
  const button = event.target.closest("button");
  if (button?.matches("[data-post]")) send(button.form, button.dataset.post, button.dataset.into);
  if (button?.matches("[data-print]")) print();
  if (button?.matches("[data-back]")) history.back();
  if (button?.matches("[data-copy]")) {
    await navigator.clipboard.writeText(button.previousElementSibling.textContent);
    button.textContent = "Copied";
  }
});

document.addEventListener("change", (event) => {
  const zone = event.target.closest("[data-upload]");
  if (zone) upload(zone, event.target.files[0]);
});

// A file that is dropped anywhere goes to the page's zone. The browser would open it in the app's place.
for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    const zone = event.target.closest?.("[data-upload]") ?? document.querySelector("[data-upload]");
    zone?.classList.toggle("over", kind === "dragover");
    if (zone && kind === "drop") upload(zone, event.dataTransfer.files[0]);
  });
}

// The cookie has the token by now, and the address bar need not show it.
const here = new URL(location.href);
if (here.searchParams.has("token")) {
  here.searchParams.delete("token");
  history.replaceState(null, "", here);
}
loadParts(document);
