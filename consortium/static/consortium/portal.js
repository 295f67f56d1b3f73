// Behaviour that every page shares. Pages ask for it with data attributes.

const TONES = { success: [880], warning: [660, 660], danger: [220, 165] };
let audio;

/** Sound a scan's result: "success", "warning" or "danger". */
function beep(tone) {
  audio ??= new AudioContext();
  (TONES[tone] ?? []).forEach((frequency, index) => {
    const start = audio.currentTime + index * 0.2;
    const volume = new GainNode(audio, { gain: 0.2 });
    const note = new OscillatorNode(audio, { frequency, type: "triangle" });
    note.connect(volume).connect(audio.destination);
    note.start(start);
    note.stop(start + 0.15);
  });
}

// An element with data-sound sounds once, when it appears.
htmx.onLoad((root) => {
  for (const element of [root, ...root.querySelectorAll("[data-sound]")]) {
    if (element.dataset?.sound) beep(element.dataset.sound);
  }
});

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-print]")) window.print();
  const toggle = target.closest(".menu-toggle");
  toggle?.setAttribute("aria-expanded", document.getElementById("menu").classList.toggle("open"));
});

// A form asks its data-confirm question, and then shows that it is being sent.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented || form.method !== "post") return;
  const question = event.submitter?.dataset.confirm ?? form.dataset.confirm;
  if (form.ariaBusy === "true" || (question && !window.confirm(question))) {
    event.preventDefault();
    return;
  }
  const spinner = document.createElement("span");
  spinner.className = "spinner-border spinner-border-sm ms-2";
  event.submitter?.append(spinner);
  form.ariaBusy = "true";
  const release = () => {
    spinner.remove();
    form.ariaBusy = null;
  };
  window.addEventListener("pagehide", release, { once: true });
  // A download leaves the page where it is. An upload may take minutes.
  if (form.enctype !== "multipart/form-data") setTimeout(release, 4000);
});

// A request in the background must not fail in silence.
document.addEventListener("htmx:afterRequest", ({ detail: { xhr } }) => {
  const banner = document.getElementById("request-failed");
  banner.hidden = xhr.status < 400;
  const explained = xhr.getResponseHeader("Content-Type")?.startsWith("text/plain");
  banner.textContent = explained ? xhr.responseText : banner.dataset.offline;
});
document.addEventListener("htmx:sendError", () => {
  document.getElementById("request-failed").hidden = false;
});
