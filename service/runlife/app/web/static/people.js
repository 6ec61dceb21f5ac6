document.getElementById("send-test")?.addEventListener("click", async ({ target: button }) => {
  const table = document.getElementById("people");
  const outputs = table.querySelectorAll("output");
  button.disabled = true;
  for (const each of outputs) each.value = "…";
  try {
    const { people } = await (await fetch("/api/v1/notify/test", { method: "POST" })).json();
    people.forEach(({ sent }, n) => { outputs[n].value = sent ? table.dataset.sent : table.dataset.failed; });
  } catch {
    for (const each of outputs) each.value = document.getElementById("connection").dataset.down;
  }
  button.disabled = false;
});
