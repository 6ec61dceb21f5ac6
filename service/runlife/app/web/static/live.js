// Keeps the parts marked `data-live` current, and says so when they may not be.
const SILENCE_MS = 8000;
const connection = document.getElementById("connection");
let beats, lastBeat, shown, latest, busy;
let stored = 0;
let restUntil = Date.now() + 700;  // a page that has only just come first draws itself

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
    if (latest === undefined) show(true);
    latest = beat.data;
    refresh();
  };
}

async function refresh() {
  if (busy || Date.now() < restUntil) return;
  busy = true;
  const started = Date.now();
  try {
    const wanted = `${latest} ${stored}`;
    if (wanted !== shown && document.querySelector("[data-live]")) await replaceLiveParts();
    shown = wanted;
    show(true);
  } catch {
    show(false);
  }
  // A page that is slow to make, such as a large fleet sorted, must not keep the service busy.
  restUntil = Date.now() + Math.min(SILENCE_MS, 4 * (Date.now() - started));
  busy = false;
}

async function replaceLiveParts() {
  const answer = await fetch(location.href, { signal: AbortSignal.timeout(SILENCE_MS) });
  if (!answer.ok) throw new Error(answer.statusText);
  takeLiveParts(await answer.text());
}

function takeLiveParts(text) {
  const page = new DOMParser().parseFromString(text, "text/html");
  for (const part of document.querySelectorAll("[data-live]")) {
    const fresh = page.getElementById(part.id);
    // A part that is live `once` holds a form, and is only replaced to make it appear.
    if (part.dataset.live === "once" && !part.hidden) continue;
    if (fresh && fresh.outerHTML !== part.outerHTML) replaceKeepingPlace(part, fresh);
  }
  document.dispatchEvent(new Event("refreshed"));
}

// The keyboard's focus, ticks, unfolded details and a table's sideways scroll outlive the copy that they were in.
function replaceKeepingPlace(part, fresh) {
  const identity = (each) => each.id || each.getAttribute("href");
  const focused = part.contains(document.activeElement) && identity(document.activeElement);
  const scrolls = [...part.querySelectorAll(".scroll")].map((each) => each.scrollLeft);
  const ticked = new Set([...part.querySelectorAll("input:checked")].map(identity));
  const unfolded = new Set([...part.querySelectorAll("details[id][open]")].map(identity));
  part.replaceWith(fresh);
  for (const each of fresh.querySelectorAll("details[id]")) each.open ||= unfolded.has(each.id);
  for (const each of fresh.querySelectorAll("input[data-pick]:enabled")) each.checked = ticked.has(each.id);
  fresh.querySelectorAll(".scroll").forEach((each, n) => { each.scrollLeft = scrolls[n] ?? 0; });
  const controls = [...fresh.querySelectorAll("a, button, input")];
  if (focused) controls.find((each) => identity(each) === focused)?.focus({ preventScroll: true });
}

setInterval(async () => {
  if (document.hidden || Date.now() - lastBeat < SILENCE_MS) return;
  show(false);
  listen();
  const answer = await fetch("/api/v1/model").catch(() => null);
  if (answer?.status === 401) location.reload();
}, 1000);
// Not all that a person stores is an event, and whoever stored it should not wait to see it.
document.addEventListener("stored", () => {
  stored += 1;
  restUntil = 0;
  refresh();
});
// A browser prints without waiting for anything, so this one request has to block.
addEventListener("beforeprint", () => {
  if (!document.querySelector("[data-printed]")) return;
  const asked = new XMLHttpRequest();
  asked.open("GET", location.href, false);
  try {
    asked.send();
  } catch {}
  if (asked.status === 200) takeLiveParts(asked.responseText);
  else show(false);
});
// The links to other units or another language keep what the address has gained, such as a zoom.
for (const link of document.querySelectorAll("header > a[href*='units='], header > a[lang]")) {
  const name = link.lang ? "lang" : "units", value = new URL(link.href).searchParams.get(name);
  link.addEventListener("click", () => {
    const address = new URL(location);
    address.searchParams.set(name, value);
    link.href = address;
  });
}
document.addEventListener("visibilitychange", listen);
listen();
