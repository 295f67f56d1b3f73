// The desk's one field. Scans are never lost: the field is free again at once, and codes wait
// here for their turn. Those that arrive in one burst, as from a pile on a reader, go together.

const BURST_MS = 200; // A burst ends with this much silence, however slowly its codes are typed.
const RESULTS_KEPT = 100;
const BUTTON_KEY = /^[-+1-9]$/;

const form = document.getElementById("desk");
const field = form.elements.codes;
const results = document.getElementById("results");
const burst = [];
const waiting = []; // bursts that have ended, oldest first
let timer;
let sending = false;

function take() {
  const text = field.value.trim();
  field.value = "";
  // Enter alone reads the encoder, unless it is only the second half of a scanner's line end.
  if (!text && (!form.elements.encoder?.value || burst.length || sending)) return;
  const isKey = BUTTON_KEY.test(text);
  if (isKey) endBurst();
  burst.push(text);
  if (isKey) endBurst();
  else awaitSilence();
}

function awaitSilence() {
  clearTimeout(timer);
  timer = setTimeout(endBurst, BURST_MS);
}

function endBurst() {
  if (burst.length) waiting.push(burst.splice(0).join("\n"));
  sendWaiting();
}

async function sendWaiting() {
  if (sending) return;
  sending = true;
  form.classList.add("sending");
  while (waiting.length) await send(waiting.shift());
  form.classList.remove("sending");
  sending = false;
}

async function send(codes) {
  // A key finds its button only now, when everything scanned before it has its result.
  const button = results.querySelector(`.fresh:first-child [data-key="${CSS.escape(codes)}"]`);
  const source = button?.closest("[hx-post]") ?? form;
  const url = source.getAttribute("hx-post") ?? form.action;
  let answered = false;
  const note = ({ detail }) => (answered = detail.xhr.status < 400);
  source.addEventListener("htmx:beforeOnLoad", note, { once: true });
  const request = { source, target: results, swap: "afterbegin", values: { codes } };
  await htmx.ajax("POST", url, request).catch(() => {});
  if (answered) return;
  if (!button) field.value = `${codes}\n${field.value}`; // They go again with the next Enter.
  beep("danger");
}

// A line's end is watched for, not the Enter key, which Hangul input swallows in mid-syllable.
field.addEventListener("input", (event) => {
  awaitSilence();
  const pasted = event.inputType === "insertFromPaste" && field.value.includes("\n");
  if (!event.isComposing && (pasted || field.value.endsWith("\n"))) take();
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  take();
  field.focus();
});

// `autofocus` waits for the first rendering, and a scan may not.
field.focus();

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
