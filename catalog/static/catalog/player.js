// A master's waveform follows its player, and a click on it plays from there.
for (const master of document.querySelectorAll(".master")) {
  const audio = master.querySelector("audio");
  const waveform = master.querySelector(".waveform");
  audio.addEventListener("error", () => (master.querySelector("[data-unplayable]").hidden = false));
  if (!waveform) continue;
  const seconds = Number(waveform.dataset.seconds);
  audio.addEventListener("timeupdate", () => {
    waveform.querySelector(".heard").setAttribute("width", `${(100 * audio.currentTime) / seconds}%`);
  });
  waveform.addEventListener("click", (event) => {
    const box = waveform.getBoundingClientRect();
    audio.currentTime = (seconds * (event.clientX - box.left)) / box.width;
    audio.play().catch(() => {}); // the error event has said why
  });
}
