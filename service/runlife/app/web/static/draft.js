// Changing the units or the language sends the calculator's form, so that its edits are kept.
document.querySelector("header").addEventListener("click", (click) => {
  const link = click.target.closest("header > a[href*='units='], header > a[lang]");
  if (!link) return;
  click.preventDefault();
  const { form } = document.getElementById("source");
  form.action = new URL(form.action).pathname + link.search;
  form.submit();
});
