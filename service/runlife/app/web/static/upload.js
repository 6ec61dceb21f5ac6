// The Data page. The file is sent twice: once to see how it is understood, and once to store it.
const form = document.getElementById("upload");
const understood = document.getElementById("understood");
const working = document.getElementById("working");
const saved = document.getElementById("saved-map");
const SAVED = "runlife.map";
let sending;

function request(preview, choices) {
  const query = new URLSearchParams({ preview, format: "html", lang: document.documentElement.lang });
  const body = new FormData();
  for (const [name, value] of new FormData(form)) {
    if (name === "file" || name === "map") body.append(name, value);
    else if (value) query.append(name, value);
  }
  if (choices) body.append("choices", JSON.stringify(choices));
  return fetch(`/api/v1/upload?${query}`, { method: "POST", body, signal: sending.signal });
}

// A preview holds only for the file and the choices that it was made with.
function forget() {
  sending?.abort();
  understood.replaceChildren();
  working.textContent = "";
  form.querySelector(".error").hidden = true;
}

async function send(preview, choices) {
  forget();
  sending = new AbortController();
  working.textContent = working.dataset.text;
  const answer = request(preview, choices);
  // Storing is not to be broken off by a change to the form.
  form.inert = !preview;
  let problem;
  try {
    const response = await answer;
    if (response.ok) understood.innerHTML = await response.text(); // escaped by the service
    else problem = (await response.json()).error;
  } catch (error) {
    if (error.name === "AbortError") return;
    problem = document.getElementById("connection").dataset.down;
  }
  form.inert = false;
  working.textContent = "";
  // The service has put the choice into the map, which is then all that the next request needs.
  if (choices && !problem) form.elements.map.value = document.getElementById("map").dataset.map;
  if (!problem) return understood.focus();
  Object.assign(form.querySelector(".error"), { textContent: problem, hidden: false });
  form.querySelector("details").open = true;
}

form?.addEventListener("input", () => {
  if (form.querySelector(".error").hidden) forget(); // an error stays, to be read while it is mended
});
form?.addEventListener("submit", (event) => {
  event.preventDefault();
  send(true);
});
understood.addEventListener("change", async ({ target }) => {
  const row = target.closest("[data-column]");
  const { column } = row.dataset;
  const unit = target.name === "unit" ? target.value : "";
  await send(true, { [column]: [row.querySelector("[name=field]").value, unit] });
  understood.querySelector(`[data-column="${CSS.escape(column)}"] [name=${target.name}]`)?.focus();
});
understood.addEventListener("click", ({ target }) => {
  const map = document.getElementById("map")?.dataset.map;
  if (target.id === "confirm") send(false);
  if (target.id === "save-map") {
    localStorage.setItem(SAVED, map);
    saved.hidden = false;
    target.disabled = true;
  }
  if (target.id === "download-map") {
    const href = URL.createObjectURL(new Blob([map], { type: "application/toml" }));
    Object.assign(document.createElement("a"), { href, download: "map.toml" }).click();
  }
});
saved?.querySelector("button").addEventListener("click", () => {
  localStorage.removeItem(SAVED);
  form.elements.map.value = "";
  saved.hidden = true;
  forget();
});
if (form && localStorage.getItem(SAVED)) {
  form.elements.map.value = localStorage.getItem(SAVED);
  saved.hidden = false;
}
