// Dropping files, saving as the user types, and showing progress. The server draws every screen.
"use strict";
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const GONE = "powerlot does not answer. It may have been stopped; start it again and open the new address.";

function alertWith(text) {
  const box = document.getElementById("alert");
  box.textContent = text;
  box.hidden = !text;
  if (text) box.scrollIntoView({ block: "nearest" });
}

function upload(input) {
  if ([...input.files].reduce((sum, file) => sum + file.size, 0) > Number(document.body.dataset.mostBytes)) {
    input.value = "";
    alertWith(document.body.dataset.tooLarge);
  } else if (input.files.length) {
    input.form.requestSubmit();
  }
}

for (const zone of all(".drop")) {
  const input = zone.querySelector("input");
  input.addEventListener("change", () => upload(input));
  zone.addEventListener("dragover", () => zone.classList.add("over"));
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    zone.classList.remove("over");
    if (event.dataTransfer.files.length > 1 && !input.multiple) return alertWith("Drop one file here.");
    input.files = event.dataTransfer.files;
    upload(input);
  });
}
// A file that misses its zone would take the page's place.
for (const name of ["dragover", "drop"]) {
  addEventListener(name, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}

// What is typed is sent at once, so that a reload or a link loses nothing.
for (const form of all("form[data-keep]")) {
  let timer = null;
  let sent = Promise.resolve();
  const send = () => {
    clearTimeout(timer);
    timer = null;
    const body = new URLSearchParams([...new FormData(form)].filter(([, value]) => typeof value === "string"));
    sent = fetch(form.dataset.keep, { method: "POST", body, keepalive: body.toString().length < 30000 })
      .then(async (answer) => alertWith(answer.ok ? "" : answer.status === 422 ? await answer.text() : GONE), () => alertWith(GONE));
  };
  form.addEventListener("input", (event) => {
    if (event.target.type === "file") return;
    clearTimeout(timer);
    timer = setTimeout(send, 300);
  });
  form.addEventListener("submit", () => { clearTimeout(timer); timer = null; });
  addEventListener("beforeunload", () => timer && send());
  addEventListener("click", (event) => {
    const link = event.target.closest("a[href]");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    if (timer) send();
    sent.then(() => location.assign(link.href));
  });
}

// The column lists apply at once for a pointer. Arrow keys would reload at each step, so the keyboard has the button.
let byKeyboard = false;
addEventListener("keydown", () => { byKeyboard = true; });
addEventListener("pointerdown", () => { byKeyboard = false; });
for (const list of all(".sheet select")) {
  list.addEventListener("change", () => byKeyboard || list.form.requestSubmit());
}

// A link to a setting opens its fold and puts the cursor in it. A key with no field leads to the nearest that has one.
function reveal() {
  const parts = decodeURIComponent(location.hash.slice(1)).split(".");
  let target = null;
  for (; parts.length && !target; parts.pop()) target = document.getElementById(parts.join("."));
  if (!target || target.id === "main") return;
  for (let fold = target.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  (target.matches("input, select") ? target : target.querySelector("input, select"))?.focus();
  target.scrollIntoView({ block: "center" });
}
addEventListener("hashchange", reveal);
addEventListener("load", reveal);

const work = document.getElementById("work");
async function follow() {
  let job;
  try {
    job = await (await fetch(work.dataset.progress)).json();
  } catch {
    alertWith(GONE);
    return setTimeout(follow, 3000);
  }
  const news = document.getElementById("news");
  if (job?.busy) {
    const text = job.state === "stopping" ? "stopping" : job.news;
    if (news.textContent !== text) news.textContent = text;
    document.getElementById("seconds").textContent = `(${job.seconds} s)`;
    setTimeout(follow, 300);
  } else if ("reload" in work.dataset) {
    location.reload();
  } else {
    news.textContent = job?.state ?? "done";
    for (const part of all("progress, button, a", work)) part.hidden = !part.hidden;
  }
}
if (work) follow();
