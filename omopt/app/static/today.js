// For Stop now and today's state:
//   input[data-finds]   hides those of these elements whose text lacks what is typed, unless they are ticked
//   form[data-keeps]    keeps what is typed into it through a reload or a closed tab, under that key

for (const search of document.querySelectorAll("[data-finds]")) {
  search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  search.addEventListener("input", () => {
    const wanted = search.value.trim().toLowerCase();
    for (const each of document.querySelectorAll(search.dataset.finds)) {
      const name = (each.querySelector("b") ?? each).textContent.toLowerCase();
      each.hidden = !name.includes(wanted) && !each.querySelector(":checked");
    }
  });
}

// The key has the version of the file, so a draft is of no more use once that is saved.
const form = document.querySelector("form[data-keeps]");
if (form) {
  const DRAFT = "omopt-state-draft";
  const kept = JSON.parse(localStorage.getItem(DRAFT) ?? "{}");
  const draft = kept.key === form.dataset.keeps ? kept : { key: form.dataset.keeps, values: {} };
  const valueKey = (field) => (field.type === "checkbox" ? "checked" : "value");
  for (const field of form.querySelectorAll("input:not([type=hidden]), select")) {
    const isProposed = field.closest(".proposed");
    if (isProposed || !Object.hasOwn(draft.values, field.name)) continue;
    field[valueKey(field)] = draft.values[field.name];
    field.closest(".field").classList.add("proposed");
    document.getElementById("not-saved").textContent = "The marked fields are not saved yet.";
  }
  form.addEventListener("input", ({ target }) => {
    if (!target.name || target.name === "next_unit") return;
    draft.values[target.name] = target[valueKey(target)];
    localStorage.setItem(DRAFT, JSON.stringify(draft));
  });
  form.querySelector("[data-drops]").addEventListener("click", () => localStorage.removeItem(DRAFT));
  let isSent = false;
  form.addEventListener("submit", () => (isSent = true));
  addEventListener("pagehide", () => isSent && !form.querySelector(".problem") && localStorage.removeItem(DRAFT));
}
