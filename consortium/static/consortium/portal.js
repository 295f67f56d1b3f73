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

/** Mark `element` as busy, with a spinner in `control`, until a page or a download comes. */
function showWaiting(element, control) {
  const spinner = document.createElement("span");
  spinner.className = "spinner-border spinner-border-sm waiting";
  control?.append(spinner);
  element.ariaBusy = "true";
  // A download leaves the page where it is, so the server says it by taking this cookie away.
  document.cookie = "waiting=1; path=/; max-age=600; samesite=lax";
  const watch = setInterval(() => /(^|; )waiting=1/.test(document.cookie) || release(), 200);
  const listening = new AbortController();
  const { signal } = listening;
  function release() {
    clearInterval(watch);
    listening.abort();
    spinner.remove();
    element.ariaBusy = null;
  }
  window.addEventListener("pagehide", release, { signal });
  // The reader may give up, with Escape or the browser's stop button.
  window.addEventListener("keydown", ({ key }) => key === "Escape" && release(), { signal });
  window.navigation?.addEventListener("navigateerror", release, { signal });
}

// On the window, so that every other listener has had its say.
window.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  const elsewhere = event.ctrlKey || event.metaKey || event.shiftKey || event.altKey;
  if (!link || event.defaultPrevented || elsewhere || link.target || link.ariaBusy) return;
  if (link.origin === location.origin && !link.href.includes("#") && link.protocol !== "blob:") {
    showWaiting(link, link);
  }
});

// A form asks its data-confirm question, and then shows that it is being sent.
document.addEventListener("submit", (event) => {
  const { target: form, submitter } = event;
  if (event.defaultPrevented) return;
  const question = submitter?.dataset.confirm ?? form.dataset.confirm;
  if ((form.ariaBusy && form.method === "post") || (question && !window.confirm(question))) {
    event.preventDefault();
  } else if (!form.ariaBusy && !form.getAttribute("target") && !submitter?.formTarget) {
    showWaiting(form, submitter);
  }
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
