// htmx shows no answer that is an error. The server's refusals, such as "busy", are plain text.
document.addEventListener("htmx:responseError", ({ detail: { xhr, elt } }) => {
  if (!xhr.getResponseHeader("Content-Type")?.startsWith("text/plain")) return;
  document.querySelector("#refusal")?.remove();
  const notice = document.createElement("p");
  Object.assign(notice, { id: "refusal", className: "notice bad", textContent: xhr.responseText });
  notice.setAttribute("role", "alert");
  (elt.closest("form") ?? elt).before(notice);
  notice.scrollIntoView({ block: "nearest" });
  elt.addEventListener("htmx:beforeRequest", () => notice.remove(), { once: true });
});

// The server acts once on each key. An element that htmx leaves on the page may be meant twice, so
// its key lasts only until just after it has been answered: long enough for a double tap.
(() => {
  const DOUBLE_TAP_MS = 1000;
  const keys = new WeakMap();
  document.addEventListener("htmx:configRequest", ({ detail: { elt, verb, parameters } }) => {
    if (verb !== "post") return;
    if (!keys.has(elt)) keys.set(elt, crypto.getRandomValues(new Uint32Array(4)).join("-"));
    parameters.submission = keys.get(elt);
  });
  document.addEventListener("htmx:afterRequest", ({ detail: { requestConfig, xhr } }) => {
    const wasAnswered = xhr.status > 0 && xhr.status < 500; // or it may have acted unseen
    if (wasAnswered) setTimeout(() => keys.delete(requestConfig.elt), DOUBLE_TAP_MS);
  });
})();
