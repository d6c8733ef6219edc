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
