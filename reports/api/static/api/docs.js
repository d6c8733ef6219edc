const reference = document.getElementById("reference");
const dark = matchMedia("(prefers-color-scheme: dark)");
const followScheme = () => document.documentElement.classList.toggle("dark-mode", dark.matches);
dark.addEventListener("change", followScheme);
followScheme();

SwaggerUIBundle({
  domNode: reference,
  url: reference.dataset.schema,
  deepLinking: true,
  validatorUrl: null,
  defaultModelsExpandDepth: 0,
  // "Try it out" works with the portal's session too, and that needs the CSRF token.
  requestInterceptor(request) {
    const reads = ["GET", undefined].includes(request.method);
    if (!reads && !request.headers.Authorization) request.headers["X-CSRFToken"] = reference.dataset.csrf;
    return request;
  },
});
