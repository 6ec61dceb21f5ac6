// Keeps the parts marked `data-live` current, and says so when they may not be.
const SILENCE_MS = 8000;
const connection = document.getElementById("connection");
let beats, lastBeat, shown, latest, busy;

function show(connected) {
  document.body.classList.toggle("lost", !connected);
  const text = connected ? connection.dataset.up : connection.dataset.down;
  if (connection.textContent !== text) connection.textContent = text;
}

function listen() {
  beats?.close();
  lastBeat = Date.now();
  // A browser has only six connections to a host, so a hidden tab gives its one up.
  if (document.hidden) return;
  beats = new EventSource("/changes");
  beats.onerror = () => show(false);
  beats.onmessage = (beat) => {
    lastBeat = Date.now();
    latest = beat.data;
    refresh();
  };
}

async function refresh() {
  if (busy) return;
  busy = true;
  try {
    const wanted = latest;
    if (wanted !== shown && document.querySelector("[data-live]")) await replaceLiveParts();
    shown = wanted;
    show(true);
  } catch {
    show(false);
  }
  busy = false;
}

async function replaceLiveParts() {
  const answer = await fetch(location.href, { signal: AbortSignal.timeout(SILENCE_MS) });
  if (!answer.ok) throw new Error(answer.statusText);
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  for (const part of document.querySelectorAll("[data-live]")) {
    const fresh = page.getElementById(part.id);
    if (fresh && fresh.innerHTML !== part.innerHTML) replaceKeepingPlace(part, fresh);
  }
  document.dispatchEvent(new Event("refreshed"));
}

// The keyboard's focus and a table's sideways scroll outlive the copy that they were in.
function replaceKeepingPlace(part, fresh) {
  const identity = (each) => each.id || each.getAttribute("href");
  const focused = part.contains(document.activeElement) && identity(document.activeElement);
  const scrolls = [...part.querySelectorAll(".scroll")].map((each) => each.scrollLeft);
  part.replaceWith(fresh);
  fresh.querySelectorAll(".scroll").forEach((each, n) => { each.scrollLeft = scrolls[n] ?? 0; });
  const controls = [...fresh.querySelectorAll("a, button")];
  if (focused) controls.find((each) => identity(each) === focused)?.focus({ preventScroll: true });
}

setInterval(async () => {
  if (document.hidden || Date.now() - lastBeat < SILENCE_MS) return;
  show(false);
  listen();
  const answer = await fetch("/api/v1/model").catch(() => null);
  if (answer?.status === 401) location.reload();
}, 1000);
document.addEventListener("visibilitychange", listen);
listen();
