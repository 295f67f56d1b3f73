// The scanner types wherever the focus is, so the barcode field always gets it back.
const scan = document.getElementById("scan");

scan?.addEventListener("htmx:beforeSend", () => scan.reset());
document.getElementById("result").addEventListener("htmx:afterSwap", () => scan?.barcode.focus());
document.addEventListener("keydown", (event) => {
  if (event.key === "F8") {
    event.preventDefault();
    document.getElementById("overwrite")?.click();
  } else if (event.key.length === 1 && event.key !== " " && !event.ctrlKey && !event.metaKey) {
    scan?.barcode.focus();
  }
});
