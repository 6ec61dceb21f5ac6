// The Data page. The file is sent twice: once to see how it is understood, and once to store it.
const form = document.getElementById("upload");
const understood = document.getElementById("understood");
const working = document.getElementById("working");
const savedList = document.querySelector("#saved-maps ul");
const MAPS = "runlife.maps";
const EARLIER_MAP = "runlife.map"; // it has no layout, so it is used only when asked for
let sending;
let checked = false; // the form's settings have been used for a file
let picks = true; // the service may yet pick a saved map for this file

function savedMaps() {
  const map = localStorage.getItem(EARLIER_MAP);
  const earlier = map ? { earlier: { name: savedList.dataset.earlier, kind: "telemetry", map } } : {};
  return { ...JSON.parse(localStorage.getItem(MAPS) ?? "{}"), ...earlier };
}

function keepMap(layout, saved) {
  if (layout === "earlier") localStorage.removeItem(EARLIER_MAP);
  else localStorage.setItem(MAPS, JSON.stringify({ ...savedMaps(), earlier: undefined, [layout]: saved }));
  listMaps();
}

function listMaps() {
  const items = Object.entries(savedMaps()).map(([layout, { name }]) => {
    const item = document.querySelector("#saved-maps template").content.firstChild.cloneNode(true);
    item.dataset.layout = layout;
    item.querySelector("b").textContent = name;
    return item;
  });
  savedList.replaceChildren(...items);
  savedList.parentElement.hidden = !items.length;
}

function request(parameters, choices) {
  const query = new URLSearchParams({ ...parameters, format: "html", lang: document.documentElement.lang });
  const body = new FormData();
  for (const [name, value] of new FormData(form)) {
    if (name === "file" || name === "map") body.append(name, value);
    else if (value) query.append(name, value);
  }
  if (choices) body.append("choices", JSON.stringify(choices));
  else if (picks && !form.elements.map.value) body.append("saved", JSON.stringify(savedMaps()));
  sending?.abort();
  sending = new AbortController();
  complain("");
  working.textContent = working.dataset.text;
  return fetch(`/api/v1/upload?${query}`, { method: "POST", body, signal: sending.signal });
}

function complain(text) {
  const error = Object.assign(form.querySelector(".error"), { textContent: text, hidden: !text });
  working.textContent = "";
  if (text) error.scrollIntoView({ block: "nearest" });
}

// A preview holds only for the file and the settings that it was made with.
function forget() {
  sending?.abort();
  understood.replaceChildren();
  understood.inert = false;
  working.textContent = "";
}

// Gives what went wrong, if anything did. A choice that spoils a good preview is not taken.
async function preview(choices) {
  checked = understood.inert = true;
  const next = document.createElement("div");
  let problem;
  try {
    const response = await request({ preview: true }, choices);
    if (response.ok) next.innerHTML = await response.text(); // escaped by the service
    else problem = (await response.json()).error;
  } catch (error) {
    if (error.name === "AbortError") return;
    problem = document.getElementById("connection").dataset.down;
  }
  understood.inert = false;
  const spoilt = choices && document.getElementById("confirm") && next.querySelector("#problem:not([data-asks])");
  problem ??= spoilt?.textContent;
  complain(problem && choices ? `${working.dataset.undone} ${problem}` : (problem ?? ""));
  if (problem) return problem;
  understood.replaceChildren(...next.children);
  // The service has put everything into the map, which is then all that the next request needs.
  const { map, kind, saved } = document.getElementById("map").dataset;
  if (choices || saved) form.elements.map.value = map;
  if (choices || saved) form.elements.kind.value = kind;
  if (document.querySelector("#problem:not([data-asks])")) form.querySelector("details").open = true;
  if (!choices) understood.focus();
}

async function store() {
  const id = crypto.getRandomValues(new Uint32Array(4)).join("-");
  const answer = request({ id });
  form.inert = understood.inert = true; // storing is not to be broken off by a change to the form
  try {
    const response = await answer;
    if (response.ok) understood.innerHTML = await response.text();
    complain(response.ok ? "" : (await response.json()).error);
  } catch {
    await findOut(id);
  }
  form.inert = understood.inert = false;
}

async function findOut(id) {
  const { asking, stored, absent, partly } = working.dataset;
  working.textContent = asking;
  // The service may still be taking in the last of the file, so one "not found" is not enough.
  for (let unknown = 0; unknown < 3; await new Promise((go) => setTimeout(go, 1000))) {
    const response = await fetch(`/api/v1/uploads/${id}`).catch(() => null);
    if (response?.status === 404) unknown += 1;
    if ([401, 403].includes(response?.status)) return complain(partly);
    const state = response?.ok && (await response.json().catch(() => ({}))).state;
    if (state === "broken_off") return complain(partly);
    if (state === "stored") {
      understood.replaceChildren();
      working.textContent = stored;
      return;
    }
  }
  complain(absent);
}

function choicesOf(menu) {
  const { column, table } = menu.closest("tr").dataset;
  if (table) {
    const rows = [...understood.querySelectorAll(`[data-table=${table}]`)];
    const answers = rows.map((row) => [row.dataset.word, row.querySelector("select").value]);
    return { words: { [table]: Object.fromEntries(answers) } };
  }
  const field = menu.closest("tr").querySelector("[name=field]").value;
  return { columns: { [column]: [field, menu.name === "unit" ? menu.value : ""] } };
}

form?.addEventListener("input", ({ target }) => {
  if (target.name === "file" && checked) {
    // Nothing that was chosen for the last file may pass to this one unseen.
    for (const each of form.elements) if (each !== target && each.tagName !== "BUTTON") each.value = "";
    [checked, picks] = [false, true];
    complain("");
  }
  // An error stays, to be read while it is mended.
  if (target.name === "file" || !document.getElementById("problem")) forget();
});
form?.addEventListener("submit", (event) => {
  event.preventDefault();
  forget();
  preview();
});
understood.addEventListener("change", async ({ target }) => {
  if (target.tagName !== "SELECT") return;
  if (target.name === "kind") {
    [form.elements.kind.value, form.elements.map.value, picks] = [target.value, "", false];
    return preview();
  }
  const label = target.getAttribute("aria-label");
  if (await preview(choicesOf(target))) {
    target.selectedIndex = Math.max(0, [...target.options].findIndex((each) => each.defaultSelected));
  } else understood.querySelector(`[aria-label="${CSS.escape(label)}"]`)?.focus();
});
understood.addEventListener("click", ({ target }) => {
  const { map, kind, layout } = document.getElementById("map")?.dataset ?? {};
  if (target.id === "confirm") store();
  if (target.id === "without-map") {
    [form.elements.kind.value, form.elements.map.value, picks] = ["", "", false];
    preview();
  }
  if (target.id === "save-map") {
    const name = document.getElementById("map-name");
    keepMap(layout, { name: name.value.trim() || name.defaultValue, kind, map });
    target.disabled = true;
  }
  if (target.id === "download-map") {
    const href = URL.createObjectURL(new Blob([map], { type: "application/toml" }));
    Object.assign(document.createElement("a"), { href, download: "map.toml" }).click();
  }
});
savedList?.addEventListener("click", ({ target }) => {
  if (!target.name) return;
  const { layout } = target.closest("li").dataset;
  const { map } = savedMaps()[layout];
  if (target.name === "use") {
    form.elements.map.value = map;
    return form.requestSubmit();
  }
  keepMap(layout, undefined);
  if (form.elements.map.value === map) form.elements.map.value = "";
  forget();
});
if (form) listMaps();
