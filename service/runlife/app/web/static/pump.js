// The well page's pump panel. Its figures follow the data; its forms stay as they were typed.
(() => {
  const panel = document.getElementById("pump");
  let shown, chosenHertz, busy, again;

  function showHertz() {
    const slider = document.getElementById("pump-hertz");
    if (slider && chosenHertz) slider.value = chosenHertz;
    for (const each of panel.querySelectorAll("[data-hertz]")) each.hidden = each.dataset.hertz !== slider.value;
  }

  async function load() {
    again = busy;
    if (busy) return;
    busy = true;
    try {
      const answer = await fetch(panel.dataset.source);
      const text = await answer.text();
      if (!answer.ok || text === shown) return;
      shown = text;
      const fresh = new DOMParser().parseFromString(text, "text/html");
      const wasSliding = document.activeElement.id === "pump-hertz";
      for (const id of ["pump-now", "pump-data"]) {
        const part = document.getElementById(id);
        if (!part.querySelector("details[open]")) part.replaceWith(fresh.getElementById(id));
      }
      showHertz();
      if (wasSliding) document.getElementById("pump-hertz")?.focus({ preventScroll: true });
    } catch {
      // The header already says that the connection is lost.
    } finally {
      busy = false;
      if (again) load();
    }
  }

  async function send(form, path, body) {
    const [error, status] = form.querySelectorAll(":scope > p");
    error.hidden = status.hidden = true;
    try {
      const answer = await fetch(`${path}?lang=${document.documentElement.lang}`, { method: "POST", body });
      const result = await answer.json();
      if (answer.ok) {
        status.hidden = false;
        document.dispatchEvent(new Event("stored"));
        return result;
      }
      error.textContent = result.refusals?.[0]?.reason ?? result.error;
    } catch {
      error.textContent = document.getElementById("connection").dataset.down;
    }
    error.hidden = false;
  }

  // Only what was changed is sent, so that a colleague's other figures stay.
  async function storeFigures(form) {
    const changed = [...form.querySelectorAll("input")].filter((each) => each.value !== each.defaultValue);
    const run = { well_id: form.dataset.well, start_date: form.dataset.start, replaces: form.dataset.start };
    for (const { name, value, dataset } of changed) {
      if (value === "") (run.void ??= []).push(name);
      else run[name] = dataset.factor ? +(value / dataset.factor).toPrecision(7) : value;
    }
    if (changed.length && await send(form, "/api/v1/runs", JSON.stringify([run]))) {
      for (const each of changed) each.defaultValue = each.value;
    }
  }

  async function storeCatalogue(form) {
    const result = await send(form, "/api/v1/pumps/catalogue", form.file.files[0]);
    if (!result) return;
    const unused = result.unused.length ? ` ${form.dataset.unused} ${result.unused.slice(0, 20).join(", ")}` : "";
    form.querySelector("[role=status]").textContent = `${form.dataset.said} ${result.runs}.${unused}`;
  }

  panel.addEventListener("input", ({ target }) => {
    if (target.id !== "pump-hertz") return;
    chosenHertz = target.value;
    showHertz();
  });
  panel.addEventListener("submit", (event) => {
    event.preventDefault();
    event.stopPropagation();
    (event.target.id === "pump-figures" ? storeFigures : storeCatalogue)(event.target);
  });
  document.addEventListener("refreshed", load);
  load();
})();
