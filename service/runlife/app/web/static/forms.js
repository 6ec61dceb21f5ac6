// The forms of the alert and well pages. Each sends JSON to the API, as any other client would.
async function submit(form, url, body, method = "POST") {
  const error = form.querySelector(".error");
  error.hidden = true;
  try {
    const address = new URL(url, location);
    address.searchParams.set("lang", document.documentElement.lang);
    const answer = await fetch(address, { method, body: JSON.stringify(body) });
    const result = await answer.json();
    if (answer.ok) {
      document.dispatchEvent(new Event("stored"));
      return result;
    }
    error.textContent = result.refusals?.[0]?.reason ?? result.error;
  } catch {
    error.textContent = document.getElementById("connection").dataset.down;
  }
  error.hidden = false;
}

// What was typed in the reader's unit, in the API's.
function metric(input, { dataset: unit } = input) {
  return +((input.valueAsNumber - unit.offset) / unit.factor).toPrecision(10);
}

function filled(form) {
  return Object.fromEntries([...new FormData(form)].filter(([, value]) => value !== ""));
}

const dialog = document.getElementById("alert-dialog");

const picked = () => [...document.querySelectorAll("[data-pick]:checked")].map((each) => each.dataset.pick);
let alertUrls;

function countPicked() {
  document.getElementById("ack-picked")?.toggleAttribute("disabled", !picked().length);
}

document.addEventListener("change", countPicked);
document.addEventListener("refreshed", countPicked);
document.getElementById("print")?.addEventListener("click", () => print());
document.getElementById("pick-all")?.addEventListener("click", () => {
  const boxes = [...document.querySelectorAll("[data-pick]:enabled")];
  const wanted = boxes.some((each) => !each.checked);
  for (const each of boxes) each.checked = wanted;
  countPicked();
});

document.addEventListener("click", (click) => {
  const button = click.target.closest("button[data-action]");
  if (!button) return;
  const form = dialog.querySelector("form");
  form.reset();
  const ids = button.dataset.alert ? [button.dataset.alert] : picked();
  alertUrls = ids.map((id) => `/api/v1/alerts/${id}/${button.dataset.action}`);
  form.querySelector("h2").textContent = `${button.textContent}: ${button.dataset.well ?? ids.length}`;
  form.querySelector(".error").hidden = true;
  const { action } = button.dataset;
  for (const [input, isUsed] of [[form.hours, action === "shelve"], [form.found, action === "close"], [form.note, action !== "close"]]) {
    input.closest("label").hidden = input.disabled = !isUsed;
  }
  if (form.by) form.by.value = localStorage.getItem("name") ?? "";
  dialog.showModal();
});

const handlers = {
  async doubt(form, button) {
    const { channel, since } = form.dataset;
    const by = localStorage.getItem("name") || undefined;
    const url = `/api/v1${location.pathname}/doubts/${channel}`;
    if (await submit(form, url, { verdict: button.value, since, by })) location.reload();
  },

  async alert(form, submitter) {
    if (submitter?.value === "cancel") return dialog.close();
    if (form.by) localStorage.setItem("name", form.by.value);
    // One that has cleared meanwhile does not hold up the others.
    const failed = [];
    let reason;
    for (const url of alertUrls) {
      if (await submit(form, url, filled(form))) continue;
      failed.push(url);
      reason = form.querySelector(".error").textContent;
    }
    alertUrls = failed;
    if (reason) Object.assign(form.querySelector(".error"), { textContent: reason, hidden: false });
    else dialog.close();
  },

  async run(form) {
    const runs = () => document.getElementById("runs").textContent;
    const before = runs();
    if (!(await submit(form, "/api/v1/runs", [filled(form)]))) return;
    form.querySelector("[role=status]").hidden = false;
    form.querySelector("button").disabled = true;
    // Through Kafka the record takes a moment to reach the well.
    // A second reload would cancel the first, so a slow page would never come.
    const waiting = setInterval(() => {
      if (runs() === before) return;
      clearInterval(waiting);
      location.reload();
    }, 300);
  },

  async "what-if"(form) {
    const changed = [...form.querySelectorAll("input[data-channel]")].filter(
      (input) => input.value !== "" && input.value !== input.defaultValue,
    );
    const values = Object.fromEntries(changed.map((each) => [each.dataset.channel, metric(each)]));
    const query = { well_id: form.dataset.well, values };
    const result = await submit(form, "/api/v1/what-if", query);
    if (!result) return;
    const features = JSON.parse(form.dataset.features);
    const output = form.querySelector("output");
    for (const cell of output.querySelectorAll("[data-horizon]")) {
      cell.textContent = percent(result.p_fail[cell.dataset.horizon]);
    }
    output.querySelector("ul").replaceChildren(
      ...result.drivers.filter((driver) => driver.value !== null).map((driver) => {
        const item = document.createElement("li");
        const odds = Math.exp(driver.log_odds).toPrecision(2);
        const [label, factor, offset] = features[driver.feature] ?? [driver.label, 1, 0];
        item.textContent = `${label}: ${+(driver.value * factor + offset).toPrecision(3)} (×${+odds})`;
        return item;
      }),
    );
    const troubles = JSON.parse(form.dataset.troubles);
    const said = [
      ...result.findings.map((finding) => troubles[finding.name]),
      JSON.parse(form.dataset.bases)[result.basis],
      ...result.notes,
    ];
    output.querySelector("div.said").replaceChildren(
      ...said.map((text) => Object.assign(document.createElement("p"), { textContent: text })),
    );
    output.hidden = false;
  },
};

function percent(chance) {
  if (chance < 0.005) return "<1%";
  return chance >= 0.995 ? ">99%" : `${Math.round(chance * 100)}%`;
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!handlers[form.dataset.form]) return;
  event.preventDefault();
  if (form.ariaBusy === "true") return;  // a second click must not write a note twice
  form.ariaBusy = "true";
  try {
    await handlers[form.dataset.form](form, event.submitter);
  } finally {
    form.ariaBusy = "false";
  }
});
