// A well's notes, corrections and limits. A change is first tried on a copy, and shown for approval.
// It adds to the handlers of forms.js.
(() => {
  const asking = document.getElementById("change-dialog");
  if (!asking) return;
  const editing = document.getElementById("run-dialog");
  const words = JSON.parse(asking.dataset.words);
  const element = (tag, textContent = "") => Object.assign(document.createElement(tag), { textContent });
  const listed = (items) => items.join("\n") || words.none;
  let proposed, edited;

  const SHOWN = {
    well_id: (well) => well.well_id,
    status: (well) => (well.retired ? words.retired : words.states[well.status]),
    days: (well) => well.days,
    last_date: (well) => well.last_date,
    age_days: (well) => well.age_days,
    p_fail_30: (well) => (well.p_fail_30 === null ? null : percent(well.p_fail_30)),
    alerts: (well) => listed(well.alerts.map((rule) => words.rules[rule] ?? rule)),
  };

  function runText(run) {
    const { well_id, start_date, end_date, outcome, ...rest } = run;
    return [end_date ? `${start_date} … ${end_date}` : start_date, words.outcomes[outcome], ...Object.values(rest)].filter((each) => each !== null).join(", ");
  }

  // What differs between the well now and afterwards.
  function rowsOf({ before, merged_with: other, after, history }) {
    const wells = other ? [before, other, after] : [before, after];
    const rows = Object.entries(SHOWN).map(([key, text]) => [words.rows[key], ...wells.map((well) => (well && text(well)) ?? "–")]);
    const runs = wells.map((well) => well?.runs.map(runText) ?? []);
    const isKept = (text) => runs.every((own) => own.includes(text));
    rows.push([words.rows.runs, ...runs.map((own) => own.filter((text) => !isKept(text)).join("\n") || "–")]);
    const changed = rows.filter(([, ...cells]) => new Set(cells).size > 1);
    if (!history) return changed;
    const total = (counts) => Object.values(counts).reduce((sum, each) => sum + each, 0);
    const rules = Object.keys({ ...history.before, ...history.after });
    return [
      ...changed,
      [`${words.history} (${words.rows.days.toLowerCase()}: ${history.days})`, total(history.before), total(history.after)],
      ...rules.map((rule) => [`– ${words.rules[rule] ?? rule}`, history.before[rule] ?? 0, history.after[rule] ?? 0]),
    ];
  }

  async function propose(form, button, path, body, { method = "POST", said = [], rows = [] } = {}) {
    const url = `${asking.dataset.url}/${path}`;
    const change = await submit(form, `${url}?preview=true`, body, method);
    if (!change) return;
    proposed = { url, body, method };
    const own = asking.querySelector("form");
    own.reset();
    for (const each of own.querySelectorAll("[role]")) each.hidden = true;
    own.querySelector("button").disabled = false;
    own.querySelector("h2").textContent = `${change.merged_with ? words.merge : button.textContent}: ${asking.dataset.well}`;
    const counts = [[words.reassessed, change.days_reassessed], [words.withdrawn, change.days_withdrawn]];
    const sentences = [...said, change.merged_with && words.merging, !change.after && words.gone, ...counts.map(([what, count]) => count && `${what}: ${count}`)];
    own.querySelector(".said").replaceChildren(...sentences.filter(Boolean).map((text) => element("p", text)));
    own.querySelector(".other").hidden = !change.merged_with;
    rows = [...rows, ...rowsOf(change)];
    own.querySelector("table").hidden = !rows.length;
    own.querySelector("tbody").replaceChildren(...rows.map((cells) => {
      const row = element("tr");
      row.append(...cells.map((text, n) => element(n ? "td" : "th", text)));
      return row;
    }));
    if (own.by) own.by.value = localStorage.getItem("name") ?? "";
    editing.close();
    asking.showModal();
  }

  function refuse(form, text) {
    Object.assign(form.querySelector(".error"), { textContent: text, hidden: false });
  }

  // A run's other keys are its labels and nameplate. Their inputs have no names, which could be any.
  document.addEventListener("click", ({ target }) => {
    if ("close" in target.dataset) target.closest("dialog").close();
    if (!target.dataset.run) return;
    edited = JSON.parse(target.dataset.run);
    const form = editing.querySelector("form");
    const { well_id, start_date, end_date, outcome, cause, component, ...others } = edited;
    for (const [name, value] of Object.entries({ start_date, end_date, outcome, cause, component })) form[name].value = value ?? "";
    form.ending.hidden = form.ending.disabled = form.querySelector("[value=reopen]").hidden = !end_date;
    form.others.replaceChildren(...Object.entries(others).map(([key, value]) => {
      const label = element("label", key);
      label.append(Object.assign(element("input"), { value }));
      label.lastChild.dataset.key = key;
      return label;
    }));
    form.querySelector(".error").hidden = true;
    editing.showModal();
  });

  Object.assign(handlers, {
    async note(form) {
      if (form.by) localStorage.setItem("name", form.by.value);
      const entry = await submit(form, `${asking.dataset.url}/notes`, filled(form));
      form.querySelector("[role=status]").hidden = !entry;
      if (entry) form.text.value = form.date.value = "";
    },

    "close-run": (form, button) => propose(form, button, "corrections", filled(form)),
    rename: (form, button) => propose(form, button, "rename", filled(form)),
    retire: (form, button) => propose(form, button, form.dataset.path, filled(form)),

    "edit-run"(form, button) {
      const body = { start_date: edited.start_date, replaces: edited.start_date };
      if (button.value === "withdraw") return propose(form, button, "corrections", { start_date: edited.start_date, void: true });
      if (button.value === "reopen") return propose(form, button, "corrections", { ...body, outcome: "running" });
      const typed = [...new FormData(form), ...[...form.others.elements].map((each) => [each.dataset.key, each.value])];
      const changed = typed.filter(([key, value]) => value !== String(edited[key] ?? ""));
      if (!changed.length) return refuse(form, words.nothing);
      if (edited.end_date) Object.assign(body, { end_date: form.end_date.value, outcome: form.outcome.value });
      for (const [key, value] of changed) {
        if (value) body[key] = value;
        else (body.void ??= []).push(key);
      }
      return propose(form, button, "corrections", body);
    },

    async day(form, button) {
      if (!form.date.reportValidity()) return;
      const date = form.date.value, [chosen] = form.channel.selectedOptions;
      const answer = await fetch(`${asking.dataset.url}/history?from=${date}&to=${date}`).catch(() => null);
      const [day = {}] = answer?.ok ? (await answer.json()).days : [];
      const shown = ({ value, dataset }) => (value in day ? +(day[value] * dataset.factor + +dataset.offset).toPrecision(6) : "–");
      const touched = button.value === "day" ? [...form.channel.options].filter((each) => each.value in day) : [chosen];
      const rows = touched.map((each) => [each.text, shown(each), button.value === "set" ? form.right.value : "–"]);
      const body = button.value === "set" ? { set: { [chosen.value]: metric(form.right, chosen) } } : { void: button.value === "day" || [chosen.value] };
      return propose(form, button, "corrections", { date, ...body }, { said: [date], rows });
    },

    // Only what was typed over changes, so the well keeps settings that this form does not show.
    limits(form, button) {
      const settings = JSON.parse(form.dataset.settings);
      const changed = [...form.querySelectorAll("input")].filter((each) => each.value !== each.defaultValue);
      if (!changed.length) return refuse(form, words.nothing);
      for (const input of changed) {
        const { rule, key, channel } = input.dataset;
        const table = (settings[rule] ??= {});
        const holder = channel ? (table[key] ??= {}) : table;
        if (input.value === "") delete holder[channel ?? key];
        else holder[channel ?? key] = metric(input);
        if (channel && !Object.keys(holder).length) delete table[key];
      }
      const rows = changed.map((each) => [each.ariaLabel, ...[each.defaultValue, each.value].map((value) => value || each.placeholder || "–")]);
      return propose(form, button, "settings", { settings }, { method: "PUT", rows });
    },

    async confirm(form, button) {
      if (form.by) localStorage.setItem("name", form.by.value);
      const change = await submit(form, proposed.url, { ...proposed.body, ...filled(form) }, proposed.method);
      if (!change) return;
      button.disabled = true;
      if (!change.applied) return Object.assign(form.querySelector("[role=status]"), { textContent: words.waiting, hidden: false });
      if (!change.after) location.assign("/");
      else if (change.well_id !== asking.dataset.well) location.assign(`/wells/${encodeURIComponent(change.well_id)}`);
      else location.reload();
    },
  });

  document.addEventListener("click", ({ target }) => {
    if (target.matches(".jumps a")) document.querySelector(`details${target.hash}`)?.toggleAttribute("open", true);
  });

  const writer = document.querySelector("[data-form=note] [name=by]");
  if (writer) writer.value = localStorage.getItem("name") ?? "";
})();
