// Critical alerts that nobody has dealt with: in the tab's title, and as a sound if that is on.
// It asks by itself, since a hidden tab has given up its stream and is the one that needs this.
(() => {
  const EVERY_MS = 5000;
  const title = document.title;
  const sound = document.getElementById("sound");
  let audio;

  function beep() {
    audio ??= new AudioContext();
    // A browser plays nothing until the page has been touched, and the button then says so.
    sound.classList.toggle("blocked", audio.state !== "running");
    audio.resume().then(() => sound.classList.remove("blocked"));
    for (const start of [0, 0.3, 0.6]) {
      const tone = new OscillatorNode(audio, { frequency: 880 });
      tone.connect(new GainNode(audio, { gain: 0.2 })).connect(audio.destination);
      tone.start(audio.currentTime + start);
      tone.stop(audio.currentTime + start + 0.15);
    }
  }

  async function look() {
    let ids;
    try {
      const answer = await fetch("/alerts/urgent", { signal: AbortSignal.timeout(2 * EVERY_MS) });
      if (!answer.ok) throw new Error(answer.statusText);
      ids = await answer.json();
    } catch {
      document.title = `(?) ${title}`;
      return;
    }
    document.title = ids.length ? `■ ${ids.length} ${sound.dataset.critical} · ${title}` : title;
    // Kept for all tabs, so that one alert sounds once.
    const heard = new Set(JSON.parse(localStorage.getItem("heard") ?? "[]"));
    localStorage.setItem("heard", JSON.stringify(ids));
    if (localStorage.getItem("sound") && ids.some((id) => !heard.has(id))) beep();
  }

  function showSwitch() {
    const isOn = Boolean(localStorage.getItem("sound"));
    sound.ariaPressed = isOn;
    sound.textContent = isOn ? sound.dataset.on : sound.dataset.off;
  }

  sound.addEventListener("click", () => {
    const turnsOn = sound.classList.contains("blocked") || !localStorage.getItem("sound");
    localStorage.setItem("sound", turnsOn ? "on" : "");
    showSwitch();
    if (turnsOn) beep();
  });
  document.addEventListener("click", () => audio?.resume());
  document.addEventListener("refreshed", look);
  addEventListener("storage", showSwitch);
  setInterval(look, EVERY_MS);
  showSwitch();
  look();
})();
