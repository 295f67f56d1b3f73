// Rows of a formset are added in the page. Each list has a <template> of its empty form.

function addRow(list) {
  const total = document.querySelector(`[name="${list.dataset.rows}-TOTAL_FORMS"]`);
  const template = list.querySelector("template");
  const row = template.innerHTML.replaceAll("__prefix__", total.value);
  template.insertAdjacentHTML("beforebegin", row);
  total.value = Number(total.value) + 1;
  return template.previousElementSibling;
}

document.addEventListener("click", ({ target }) => {
  const list = target.closest("[data-add-row]")?.closest("[data-rows]");
  if (list) addRow(list).querySelector("input").focus();
});

// A scanner ends each code with Enter, which must not save a half-filled form.
document.addEventListener("keydown", (event) => {
  const { target } = event;
  if (event.key !== "Enter" || event.isComposing) return;
  if (target.name === "isbn") event.preventDefault();
  if (target.name?.endsWith("-barcode") && target.value) {
    event.preventDefault();
    const next = target.closest(".row").nextElementSibling;
    const row = next.matches(".row") ? next : addRow(target.closest("[data-rows]"));
    row.querySelector("input").focus();
  }
});
