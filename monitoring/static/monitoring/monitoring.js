// The picture of a play follows its player, and a click on it seeks.
document.addEventListener("timeupdate", ({ target: audio }) => {
  const playhead = audio.closest("[data-proof]")?.querySelector(".playhead");
  if (playhead) playhead.style.left = `${(100 * audio.currentTime) / audio.duration}%`;
}, true);

document.addEventListener("click", ({ target, offsetX }) => {
  const audio = target.matches(".proof img") && target.closest("[data-proof]").querySelector("audio");
  if (audio && audio.duration) {
    audio.currentTime = (audio.duration * offsetX) / target.clientWidth;
    audio.play().catch(() => {});
  }
});

document.addEventListener("htmx:xhr:progress", ({ target, detail }) => {
  const bar = target.querySelector("progress[data-upload]");
  if (bar && detail.lengthComputable) bar.value = Math.max(bar.value, detail.loaded / detail.total);
});

for (const failure of ["htmx:sendError", "htmx:responseError"]) {
  document.addEventListener(failure, ({ target }) => {
    target.querySelector("[data-failure]")?.removeAttribute("hidden");
  });
}
