// Keeps the page current: any event asks for a fresh copy, at most once a second.
const connection = document.getElementById("connection");
const feed = new EventSource("/api/v1/events");
let outdated = false;

function show(connected) {
  document.body.classList.toggle("lost", !connected);
  connection.textContent = connected ? connection.dataset.up : connection.dataset.down;
}

async function refresh() {
  try {
    if ((outdated && document.querySelector("[data-live]")) || feed.readyState === EventSource.CLOSED) {
      outdated = false;
      const answer = await fetch(location.href);
      if (!answer.ok) throw new Error(answer.statusText);
      // A browser gives up on a feed that once answered with an error.
      if (feed.readyState === EventSource.CLOSED) return location.reload();
      const page = new DOMParser().parseFromString(await answer.text(), "text/html");
      for (const part of document.querySelectorAll("[data-live]")) part.replaceWith(page.getElementById(part.id));
      show(feed.readyState === EventSource.OPEN);
    }
  } catch {
    outdated = true;
    show(false);
  }
  setTimeout(refresh, 1000);
}

feed.onmessage = () => { outdated = true; };
feed.onopen = () => { outdated = true; show(true); };
feed.onerror = () => show(false);
refresh();
