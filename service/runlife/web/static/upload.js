// The Data page. The file is sent twice: once to see how it is understood, and once to store it.
const form = document.getElementById("upload");
const understood = document.getElementById("understood");
const working = document.getElementById("working");
let sending;

function request(preview) {
  const query = new URLSearchParams({ preview, format: "html", lang: document.documentElement.lang });
  const body = new FormData();
  for (const [name, value] of new FormData(form)) {
    if (name === "file" || name === "map") body.append(name, value);
    else if (value) query.append(name, value);
  }
  return fetch(`/api/v1/upload?${query}`, { method: "POST", body, signal: sending.signal });
}

// A preview holds only for the file and the choices that it was made with.
function forget() {
  sending?.abort();
  understood.replaceChildren();
  working.textContent = "";
  form.querySelector(".error").hidden = true;
}

async function send(preview) {
  forget();
  sending = new AbortController();
  working.textContent = working.dataset.text;
  const answer = request(preview);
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
understood.addEventListener("click", (click) => click.target.id === "confirm" && send(false));
