// A refit that leaves the model as it was is no event, so the page asks again while one is awaited.
setInterval(() => {
  if (!document.hidden && document.querySelector("#refit[data-awaited]")) {
    document.dispatchEvent(new Event("stored"));
  }
}, 2000);
