// Production is counted in the background, and no event says when the count is done.
setInterval(() => {
  if (!document.hidden && document.querySelector("[data-waiting]")) document.dispatchEvent(new Event("stored"));
}, 3000);
