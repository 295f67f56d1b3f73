// The scanner types wherever the focus is, so the barcode field always gets it back.
const scan = document.getElementById("scan");

// `autofocus` waits for the first rendering, and a scanner does not.
scan?.barcode.focus();

// The field is emptied at once, as the next scan may come while this one waits its turn.
scan?.addEventListener("submit", (event) => {
  event.preventDefault();
  const values = { barcode: scan.barcode.value };
  scan.reset();
  htmx.ajax("POST", scan.action, { source: scan, target: "#result", values });
});
document.getElementById("result").addEventListener("htmx:afterSwap", () => scan?.barcode.focus());
document.addEventListener("keydown", (event) => {
  // A Korean input method reports every letter as "Process".
  const types = event.key === "Process" || (event.key.length === 1 && event.key !== " ");
  if (event.key === "F8") {
    event.preventDefault();
    document.getElementById("overwrite")?.click();
  } else if (types && !event.ctrlKey && !event.metaKey) {
    scan?.barcode.focus();
  }
});
