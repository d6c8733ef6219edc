// Each control with aria-keyshortcuts answers to its key, except while someone is typing.
document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
  if (event.target.matches("input, textarea, select")) return;
  const control = [...document.querySelectorAll("[aria-keyshortcuts]")].find(
    (each) => each.getAttribute("aria-keyshortcuts") === event.key.toLowerCase(),
  );
  if (control) {
    event.preventDefault();
    control.click();
  }
});

// Air and master take turns, each from the same moment of the music.
document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-listen]");
  if (!button) return;
  const air = document.querySelector("[data-proof] audio");
  const master = document.querySelector("audio[data-master]");
  const [wanted, other] = button.dataset.listen === "air" ? [air, master] : [master, air];
  if (!wanted) return;
  if (!wanted.paused) return wanted.pause();
  if (other && !other.paused) {
    other.pause();
    const [start, tempo, margin] = ["start", "tempo", "margin"].map((name) => +master.dataset[name]);
    const time = wanted === master
      ? start + (air.currentTime - margin) * tempo
      : margin + (master.currentTime - start) / tempo;
    wanted.currentTime = Math.max(0, time);
  }
  wanted.play().catch(() => {});
});
