// A well's notes, corrections and limits. A change is first tried on a copy, and shown for approval.
// It adds to the handlers of forms.js.
(() => {
  const asking = document.getElementById("change-dialog");
  const wellUrl = `/api/v1${location.pathname}`;
  handlers.note = async (form) => {
    if (form.by) localStorage.setItem("name", form.by.value);
    const { result: entry } = await submit(form, `${wellUrl}/notes`, filled(form));
    form.querySelector("[role=status]").hidden = !entry;
    if (entry) form.text.value = form.date.value = "";
  };
  const writer = document.querySelector("[data-form=note] [name=by]");
  if (writer) writer.value = localStorage.getItem("name") ?? "";
  if (!asking) return;  // the rest is for an admin
  const editing = document.getElementById("run-dialog");
  const words = JSON.parse(asking.dataset.words);
  const element = (tag, textContent = "") => Object.assign(document.createElement(tag), { textContent });
  let proposed, edited;

  const SHOWN = {
    well_id: (well) => well.well_id,
    status: (well) => (well.retired ? words.retired : words.states[well.status]),
    days: (well) => well.days,
    last_date: (well) => well.last_date,
    age_days: (well) => well.age_days,
    p_fail_30: (well) => (well.p_fail_30 === null ? null : percent(well.p_fail_30)),
  };

  function alertText(alert) {
    if (!alert) return "–";
    const escalated = alert.date !== alert.raised_date && words.escalated.replace("{date}", alert.date);
    const states = ["acknowledged", "shelved"].map((state) => alert[state] && words[state]);
    return [words[alert.severity], words.raised.replace("{date}", alert.raised_date), escalated, ...states].filter(Boolean).join(" · ");
  }

  // A key of a run, as the reader is shown it. Only a number has a unit.
  function shownKey(key, value) {
    const [title, unit, factor = 1, offset = 0] = words.fields[key] ?? [key];
    const isFigure = unit && value !== "" && isFinite(value);
    return { title, unit: isFigure && unit, factor, offset, value: isFigure ? +(value * factor + offset).toPrecision(6) : value };
  }

  function keyInput([key, stored]) {
    const { title, unit, factor, offset, value } = shownKey(key, stored);
    const input = Object.assign(element("input"), { defaultValue: value }, unit ? { type: "number", step: "any" } : { size: 12 });
    Object.assign(input.dataset, { key, stored, factor, offset });
    const label = element("label", unit ? `${title}, ${unit}` : title);
    label.append(input);
    return label;
  }

  // What was not typed over is sent as it was stored, so that no unit rounds it.
  const typedKeys = (form) => [...form.querySelectorAll("[data-key]")].map((each) => [
    each.dataset.key,
    each.value === each.defaultValue ? each.dataset.stored : each.type === "number" && each.value ? String(metric(each)) : each.value,
  ]);

  function runText(run) {
    const { well_id, start_date, end_date, outcome, ...rest } = run;
    const keys = Object.entries(rest).filter(([, value]) => value !== null).map((pair) => shownKey(...pair));
    return [end_date ? `${start_date} … ${end_date}` : start_date, words.outcomes[outcome], ...keys.map(({ title, unit, value }) => (unit ? `${title} ${value} ${unit}` : value))].join(", ");
  }

  // What differs between the well now and afterwards.
  function rowsOf({ before, merged_with: other, after, history, alert_changes }) {
    const wells = other ? [before, other, after] : [before, after];
    const rows = Object.entries(SHOWN).map(([key, text]) => [words.rows[key], ...wells.map((well) => (well && text(well)) ?? "–")]);
    const runs = wells.map((well) => well?.runs.map(runText) ?? []);
    const isKept = (text) => runs.every((own) => own.includes(text));
    rows.push([words.rows.runs, ...runs.map((own) => own.filter((text) => !isKept(text)).join("\n") || "–")]);
    const changed = rows.filter(([, ...cells]) => new Set(cells).size > 1);
    for (const { rule, before: was, after: now, replaced } of alert_changes) {
      changed.push([`${words.rows.alerts}: ${words.rules[rule] ?? rule}`, alertText(was), ...(other ? [""] : []), alertText(now) + (replaced ? ` (${words.anew})` : "")]);
    }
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
    const { result: change, tag } = await submit(form, `${url}?preview=true`, body, { method, tag: form.dataset.tag });
    if (!change) return;
    proposed = { url, body, method, tag };
    const own = asking.querySelector("form");
    own.reset();
    for (const each of own.querySelectorAll("[role]")) each.hidden = true;
    own.querySelector("button").disabled = false;
    own.querySelector("h2").textContent = `${change.merged_with ? words.merge : button.textContent}: ${asking.dataset.well}`;
    const counts = [[words.reassessed, change.days_reassessed], [words.withdrawn, change.days_withdrawn]];
    const sentences = [...said, change.merged_with && words.merging, !change.after && words.gone, ...counts.map(([what, count]) => count && `${what}: ${count}`)];
    own.querySelector(".said").replaceChildren(
      ...change.warnings.map((text) => Object.assign(element("p", sentence(text)), { className: "note caution" })),
      ...sentences.filter(Boolean).map((text) => element("p", text)),
    );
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

  // A run's other keys are its labels and nameplate. Their inputs have no names, which could be any.
  document.addEventListener("click", ({ target }) => {
    if ("close" in target.dataset) target.closest("dialog").close();
    if (!target.dataset.run) return;
    edited = JSON.parse(target.dataset.run);
    const form = editing.querySelector("form");
    const { well_id, start_date, end_date, outcome, cause, component, ...others } = edited;
    for (const [name, value] of Object.entries({ start_date, end_date, outcome, cause, component })) form[name].value = value ?? "";
    form.ending.hidden = form.ending.disabled = form.querySelector("[value=reopen]").hidden = !end_date;
    form.others.replaceChildren(...Object.entries(others).map(keyInput));
    form.dataset.tag = target.dataset.tag;
    form.querySelector(".error").hidden = true;
    editing.showModal();
  });

  Object.assign(handlers, {
    async run(form) {
      const record = { ...Object.fromEntries(typedKeys(form).filter(([, value]) => value)), ...filled(form) };
      // A plain record of a run that was withdrawn or moved would pass for a repeat.
      if (form.dataset.takenAway.split(" ").includes(record.start_date)) record.replaces = record.start_date;
      const runs = () => document.getElementById("runs").textContent;
      const before = runs();
      if (!(await submit(form, "/api/v1/runs", [record], { tag: form.dataset.tag })).result) return;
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

    "close-run": (form, button) => propose(form, button, "corrections", filled(form)),
    rename: (form, button) => propose(form, button, "rename", filled(form)),
    retire: (form, button) => propose(form, button, form.dataset.path, filled(form)),

    "edit-run"(form, button) {
      const body = { start_date: edited.start_date, replaces: edited.start_date };
      if (button.value === "withdraw") return propose(form, button, "corrections", { start_date: edited.start_date, void: true });
      if (button.value === "reopen") return propose(form, button, "corrections", { ...body, outcome: "running" });
      const typed = [...new FormData(form), ...typedKeys(form)];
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
      const { result: change } = await submit(form, proposed.url, { ...proposed.body, ...filled(form) }, proposed);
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

  for (const place of document.querySelectorAll("[data-keys]")) place.replaceWith(...Object.entries(JSON.parse(place.dataset.keys)).map(keyInput));
})();
