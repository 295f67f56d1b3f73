// A refresh would take the focus from someone who is tabbing through the figures.
document.addEventListener("htmx:beforeRequest", (event) => {
  if (event.target.matches("#board:has(:focus-visible)")) event.preventDefault();
});
