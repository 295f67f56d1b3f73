// The desk's one field. Scans are never lost: the field is free again at once, and codes wait
// here for their turn. Those that arrive in one burst, as from a pile on a reader, go together.

const BURST_MS = 200;
const RESULTS_KEPT = 100;

const form = document.getElementById("desk");
const field = form.elements.codes;
const results = document.getElementById("results");
const waiting = [];
let timer;
let sending = false;

function take() {
  const text = field.value.trim();
  field.value = "";
  // Enter alone reads the encoder, unless it is only the second half of a scanner's line end.
  if (!text && (!form.elements.encoder?.value || waiting.length || sending)) return;
  const button = results.querySelector(`.fresh:first-child [data-key="${CSS.escape(text)}"]`);
  if (button) return button.click();
  waiting.push(text);
  clearTimeout(timer);
  timer = setTimeout(send, BURST_MS);
}

async function send() {
  if (sending || !waiting.length) return;
  sending = true;
  const codes = waiting.splice(0).join("\n");
  let answered = false;
  const note = ({ detail }) => (answered = detail.successful);
  form.addEventListener("htmx:afterRequest", note, { once: true });
  form.classList.add("sending");
  const request = { source: form, target: results, swap: "afterbegin", values: { codes } };
  await htmx.ajax("POST", form.action, request).catch(() => {});
  form.classList.remove("sending");
  if (!answered) {
    field.value = `${codes}\n${field.value}`; // They go again with the next Enter.
    beep("danger");
  }
  sending = false;
  send();
}

// A line's end is watched for, not the Enter key, which Hangul input swallows in mid-syllable.
field.addEventListener("input", (event) => {
  const pasted = event.inputType === "insertFromPaste" && field.value.includes("\n");
  if (!event.isComposing && (pasted || field.value.endsWith("\n"))) take();
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  take();
  field.focus();
});

// A scan goes to the field wherever the focus has strayed.
document.addEventListener("keydown", (event) => {
  const typing = event.key === "Process" || (event.key.length === 1 && event.key !== " ");
  const plain = !event.ctrlKey && !event.metaKey && !event.altKey;
  if (typing && plain && event.target.id !== "place") field.focus();
});

results.addEventListener("htmx:afterSwap", ({ detail }) => {
  if (detail.target !== results) return;
  results.querySelector(".empty")?.remove();
  detail.requestConfig.elt.closest(".scan")?.remove(); // its question is answered
  while (results.children.length > RESULTS_KEPT) results.lastElementChild.remove();
  field.focus();
});
