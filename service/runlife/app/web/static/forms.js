// The forms of the alert and well pages. Each sends JSON to the API, as any other client would.
const dialog = document.getElementById("alert-dialog");

// `tag` says what the page showed, so that a form left open cannot undo a colleague's work.
async function send(url, body, { method = "POST", tag } = {}) {
  try {
    const address = new URL(url, location);
    address.searchParams.set("lang", document.documentElement.lang);
    const answer = await fetch(address, { method, body: JSON.stringify(body), headers: tag ? { "If-Match": `"${tag}"` } : {} });
    const result = await answer.json();
    document.dispatchEvent(new Event("stored"));  // a refusal, too, may mean that the page is behind
    if (answer.ok) return { result, tag: answer.headers.get("ETag")?.replace(/^W\/|"/g, "") };
    return { error: result.refusals?.[0]?.reason ?? result.error, isRefused: answer.status < 500 };
  } catch {
    return { error: document.getElementById("connection").dataset.down };
  }
}

function refuse(form, text) {
  Object.assign(form.querySelector(".error"), { textContent: text, hidden: false });
}

const sentence = (text) => text[0].toUpperCase() + text.slice(1).replace(/\.?$/, ".");
const unsaved = ({ error, isRefused }) => `${sentence(error)} ${isRefused ? dialog.dataset.unsaved : dialog.dataset.unsure}`;

async function submit(form, url, body, options = {}) {
  for (const each of form.querySelectorAll(".error, [role=status]")) each.hidden = true;
  const answer = await send(url, body, options);
  if (answer.error) refuse(form, options.savesNothing ? answer.error : unsaved(answer));
  return answer;
}

// What was typed in the reader's unit, in the API's.
function metric(input, { dataset: unit } = input) {
  return +((input.valueAsNumber - unit.offset) / unit.factor).toPrecision(10);
}

function filled(form) {
  return Object.fromEntries([...new FormData(form)].filter(([, value]) => value !== ""));
}

const picked = () => [...document.querySelectorAll("[data-pick]:checked")];
let targets;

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
  const chosen = button.dataset.well ? [button] : picked();
  targets = button.dataset.url ? [button.dataset] : chosen.flatMap(({ dataset: { alert, pick, tags, well } }) =>
    (alert ?? pick).split(" ").map((id, n) => ({
      url: `/api/v1/alerts/${id}/${button.dataset.action}`,
      tag: button.dataset.action === "close" ? null : tags.split(" ")[n],
      well,
    })));
  form.querySelector("h2").textContent = `${button.textContent}: ${button.dataset.well ?? chosen.length}`;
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
    if ((await submit(form, url, { verdict: button.value, since, by })).result) location.reload();
  },

  async alert(form, submitter) {
    if (submitter?.value === "cancel") return dialog.close();
    if (form.by) localStorage.setItem("name", form.by.value);
    // One that has changed meanwhile does not hold up the others.
    const missed = [];
    for (const target of targets) {
      const answer = await send(target.url, filled(form), target);
      if (answer.error) missed.push({ ...target, ...answer });
    }
    if (!missed.length) return dialog.close();
    const each = missed.map(({ well, error }) => `${well}: ${sentence(error)}`);
    const head = missed.length < targets.length ? dialog.dataset.missed : missed.every((one) => one.isRefused) ? dialog.dataset.unsaved : dialog.dataset.unsure;
    refuse(form, targets.length > 1 ? [head, ...each].join("\n") : unsaved(missed[0]));
    targets = missed;
  },

  async "what-if"(form) {
    const changed = [...form.querySelectorAll("input[data-channel]")].filter(
      (input) => input.value !== "" && input.value !== input.defaultValue,
    );
    const values = Object.fromEntries(changed.map((each) => [each.dataset.channel, metric(each)]));
    const query = { well_id: form.dataset.well, values };
    const { result } = await submit(form, "/api/v1/what-if", query, { savesNothing: true });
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
  if (form.by && !form.by.value.trim() && event.submitter?.value !== "cancel") return refuse(form, dialog.dataset.signed);
  form.ariaBusy = "true";
  try {
    await handlers[form.dataset.form](form, event.submitter);
  } finally {
    form.ariaBusy = "false";
  }
});
