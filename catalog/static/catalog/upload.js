// Sends each file in a request of its own, so that each has its progress and can be tried again.
(() => {
  const AT_ONCE = 3;
  const form = document.querySelector("[data-uploader]");
  const input = form.querySelector("input[type=file]");
  const zone = form.querySelector(".dropzone");
  const total = form.querySelector("progress");
  const afterFailure = form.querySelector("[data-after-failure]");
  const queue = [];
  const failed = [];
  let totalBytes = 0;
  let sentBytes = 0;
  let sending = false;

  function post(fields, onProgress) {
    const body = new FormData(form);
    body.delete("files");
    body.set("more", "1");
    for (const [name, value] of Object.entries(fields)) body.set(name, value);
    return new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      request.open("POST", form.action);
      request.setRequestHeader("X-Requested-With", "XMLHttpRequest");
      request.upload.onprogress = (event) => onProgress?.(event.loaded / event.total);
      request.onerror = () => reject({ cause: form.dataset.failed });
      request.onload = () => {
        // An ended session is answered with the sign-in page, which is no success.
        const type = request.getResponseHeader("Content-Type") ?? "";
        if (type === "application/json") return resolve(JSON.parse(request.responseText));
        let cause = type.startsWith("text/plain") ? request.responseText : form.dataset.failed;
        if (request.status === 413) cause = form.dataset.tooLarge;
        const isBusy = [429, 503].includes(request.status);
        reject({ cause, retryAfterS: isBusy && Number(request.getResponseHeader("Retry-After")) });
      };
      request.send(body);
    });
  }

  function show(item, content, tone = "muted") {
    item.state.className = tone;
    item.state.replaceChildren(content);
  }

  async function send(item) {
    const bar = document.createElement("progress");
    let counted = 0;
    const count = (fraction) => {
      bar.value = fraction;
      sentBytes += (fraction - counted) * item.file.size;
      counted = fraction;
      total.value = sentBytes / Math.max(1, totalBytes);
    };
    show(item, bar);
    try {
      form.action = (await post({ files: item.file, path: item.path }, count)).files;
      count(1);
      show(item, form.dataset.sent, "good");
    } catch ({ cause, retryAfterS }) {
      count(0);
      if (retryAfterS) {
        show(item, form.dataset.busy);
        await new Promise((resolve) => setTimeout(resolve, 1000 * retryAfterS));
        return send(item);
      }
      show(item, cause, "bad");
      failed.push(item);
    }
  }

  async function sendAll() {
    if (sending || !queue.length || !form.reportValidity()) return;
    sending = afterFailure.hidden = true;
    // The first file to arrive opens the upload that the others join.
    const start = form.action;
    while (queue.length && form.action === start && !start.endsWith("/files/")) await send(queue.shift());
    const drain = async () => {
      while (queue.length) await send(queue.shift());
    };
    while (queue.length) await Promise.all(Array.from({ length: AT_ONCE }, drain));
    sending = false;
    if (failed.length) afterFailure.hidden = false;
    else form.submit();
  }

  function add(files) {
    for (const { file, path } of files) {
      const row = document.createElement("li");
      const item = { file, path, state: document.createElement("span") };
      row.append(Object.assign(document.createElement("span"), { textContent: path }), item.state);
      form.querySelector(".sending").append(row);
      show(item, form.dataset.waiting);
      totalBytes += file.size;
      queue.push(item);
    }
    form.querySelector("[data-status]").hidden = !files.length && !totalBytes;
    sendAll();
  }

  async function filesUnder(entry) {
    if (entry.name.startsWith(".")) return [];
    if (entry.isFile) {
      const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
      return [{ file, path: entry.fullPath.slice(1) }];
    }
    const reader = entry.createReader();
    const found = [];
    for (;;) {
      const children = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
      if (!children.length) return found;
      for (const child of children) found.push(...(await filesUnder(child)));
    }
  }

  const loose = (file) => ({ file, path: file.name });

  input.addEventListener("change", () => {
    const files = [...input.files].map(loose);
    input.value = "";
    add(files);
  });
  form.querySelector("select")?.addEventListener("change", sendAll);
  form.querySelector("[data-retry]").addEventListener("click", () => {
    queue.push(...failed.splice(0));
    sendAll();
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  // A file that misses the zone would otherwise replace the page.
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  document.addEventListener("drop", async (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    const dropped = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    const lists = dropped.map((item) => {
      const entry = item.webkitGetAsEntry();
      return entry ? filesUnder(entry) : [loose(item.getAsFile())];
    });
    add((await Promise.all(lists)).flat());
  });
  window.addEventListener("beforeunload", (event) => sending && event.preventDefault());
})();
