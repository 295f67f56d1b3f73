// Filters change the address without loading a page, so an export reads them when it is pressed.
document.addEventListener("click", ({ target }) => {
  const link = target.closest("[data-export]");
  if (link) link.search = `${location.search || "?"}&${link.dataset.export}`;
});
