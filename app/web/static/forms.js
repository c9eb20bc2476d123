// Sends forms in the background, so that a refusal or a conflict is shown beside what was typed and loses none of it.
"use strict";

const FOCUS = "vitalfew-focus";
const controlsOf = (form) => [...form.elements].filter((each) => each.name && each.matches("input:not([type=hidden]), select, textarea"));
const shownValue = (control) => (control.previousElementSibling?.name === `was.${control.name}` ? control.previousElementSibling : control.form.elements.namedItem(`was.${control.name}`));
const markIfDirty = (form) => form.classList.toggle("dirty", Boolean(form.querySelector(".changed")));
const named = (form, name) => controlsOf(form).filter((each) => each.name === name);

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function markIfChanged(control) {
  if (!control.form || !control.name) return;
  const shown = shownValue(control);
  const isChanged = control.type === "checkbox" ? control.checked !== control.defaultChecked : shown ? control.value !== shown.value : true;
  control.classList.toggle("changed", isChanged);
  markIfDirty(control.form);
}

function clearProblems(form) {
  form.querySelectorAll(".problem, .field-problem").forEach((each) => each.remove());
  form.querySelectorAll("[aria-invalid]").forEach((each) => each.removeAttribute("aria-invalid"));
}

// A fault may name a field, a part of one, or a group of them.
function controlFor(controls, field) {
  if (!field) return undefined;
  const group = field.endsWith(".") ? field : `${field}.`;
  return controls.find((each) => each.name === field || field.startsWith(`${each.name}.`)) ?? controls.find((each) => each.name.startsWith(group));
}

function offerTheirs(control, theirs, note) {
  // The next save is then made knowing their value.
  shownValue(control).value = theirs;
  const button = element("button", "link", "Take theirs");
  button.type = "button";
  button.addEventListener("click", () => {
    for (const each of named(control.form, control.name)) {
      if (each.type === "checkbox") each.checked = theirs.split("\n").includes(each.value);
      else each.value = theirs;
      each.removeAttribute("aria-invalid");
      markIfChanged(each);
    }
    note.remove();
  });
  note.append(" ", button);
}

function showProblem(form, problem) {
  const unplaced = [];
  const controls = controlsOf(form);
  let first;
  for (const fault of problem.errors ?? []) {
    const control = fault.row ? undefined : controlFor(controls, fault.field);
    const message = fault.message;
    if (!control) {
      unplaced.push(`${fault.row ? `Row ${fault.row}: ` : ""}${message}${fault.value ? ` (found “${fault.value}”)` : ""}`);
      continue;
    }
    const note = element("span", "field-problem", message);
    if (problem.theirs?.[fault.field] !== undefined) offerTheirs(control, problem.theirs[fault.field], note);
    control.setAttribute("aria-invalid", "true");
    (control.closest(".field, fieldset, td") ?? control.parentElement).append(note);
    control.closest("details")?.setAttribute("open", "");
    first ??= control;
  }
  const isListed = problem.status === 422 && problem.errors?.length;
  const detail = isListed ? `Nothing was saved. Correct ${first ? "what is marked" : "this"}, and try again.` : problem.detail;
  const lines = [detail, ...unplaced.slice(0, 20)].map((text) => element("p", "", text));
  if (unplaced.length > 20) lines.push(element("p", "", `And ${unplaced.length - 20} more.`));
  if (problem.status === 401 && form.id !== "sign-in") {
    const link = element("a", "", "Sign in again in a new tab");
    Object.assign(link, { href: document.querySelector(".brand").href, target: "_blank" });
    lines.push(element("p", "", link, ", then come back and send this again. What you typed is still here."));
  }
  const box = element("div", "callout bad problem", ...lines);
  box.setAttribute("role", "alert");
  (form.querySelector("[data-errors]") ?? form).prepend(box);
  form.dispatchEvent(new Event("refused", { bubbles: true }));
  first?.focus();
}

function follow(form, address) {
  const target = new URL(address, location.href);
  if (target.pathname + target.search !== location.pathname + location.search) return location.assign(target);
  // Whoever is editing keeps their place on the page. Any other outcome is told at its top.
  if (!form.hasAttribute("data-guarded")) scrollTo(0, 0);
  location.reload();
}

function receive(form, request) {
  const type = request.getResponseHeader("Content-Type") ?? "";
  if (request.status === 200 && type.includes("json")) {
    form.classList.remove("dirty");
    return follow(form, JSON.parse(request.responseText).location);
  }
  form.removeAttribute("aria-busy");
  form.inert = false;
  form.querySelector("progress")?.setAttribute("hidden", "");
  if (request.status === 200) {
    const page = new DOMParser().parseFromString(request.responseText, "text/html");
    const detail = { afterwards: () => scrollTo(0, 0) };
    form.dispatchEvent(new CustomEvent("replacing", { bubbles: true, detail }));
    document.querySelector("main").replaceWith(page.querySelector("main"));
    // A file that was only checked stays chosen.
    const zone = form.querySelector(".drop");
    if (zone) document.querySelector("[data-keeps-file] .drop")?.replaceWith(zone);
    return detail.afterwards();
  }
  const unanswered = { detail: "The server did not answer, so this may not be saved. What you typed is still here: try again." };
  showProblem(form, type.includes("json") ? JSON.parse(request.responseText) : unanswered);
  if (form.id === "upload") form.reset();
}

// A large grid has more cells than a form may send.
function onlyChanges(data) {
  const values = new Map(data);
  const isKept = (name) => values.get(name.replace(/^was\./, "")) !== values.get(`was.${name.replace(/^was\./, "")}`);
  return [...data].filter(([name]) => isKept(name));
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.getAttribute("method") !== "post") return;
  event.preventDefault();
  const deletions = form.querySelectorAll("[name$='.delete']:checked").length;
  const question = form.dataset.confirm ?? (deletions ? `Delete ${deletions === 1 ? "1 entry" : `${deletions} entries`}, with whatever belongs to ${deletions === 1 ? "it" : "them"}?` : "");
  if (form.hasAttribute("aria-busy") || (question && !confirm(question))) return;
  clearProblems(form);
  document.querySelector(".toast")?.remove();
  sessionStorage.setItem(FOCUS, JSON.stringify([location.pathname, document.activeElement.name]));
  const data = form.id === "worksheet" ? onlyChanges(new FormData(form, event.submitter)) : new FormData(form, event.submitter);
  const request = new XMLHttpRequest();
  const bar = form.querySelector("progress");
  request.open("POST", event.submitter?.getAttribute("formaction") ?? form.getAttribute("action"));
  request.setRequestHeader("X-Vitalfew-Script", "1");
  request.upload.addEventListener("progress", (sent) => bar && Object.assign(bar, { hidden: false, value: sent.loaded / sent.total }));
  request.addEventListener("loadend", () => receive(form, request));
  form.setAttribute("aria-busy", "true");
  // What was typed from now on would be lost when the page is loaded again.
  form.inert = form.hasAttribute("data-guarded");
  request.send(form.enctype === "multipart/form-data" ? data : new URLSearchParams(data));
});

document.addEventListener("input", (event) => markIfChanged(event.target));

document.addEventListener("change", ({ target }) => {
  if (target.type === "file") target.closest(".drop").querySelector("output").textContent = [...target.files].map((file) => file.name).join(", ");
  if (target.hasAttribute("data-submits") || (target.type === "file" && target.form.id === "upload" && target.files.length)) target.form.requestSubmit();
  // The answers were about the last file.
  if (target.type === "file" && target.form.elements.afresh && target.files.length) target.form.requestSubmit(target.form.elements.afresh);
});

for (const name of ["dragenter", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => event.target.closest?.(".drop")?.classList.toggle("over", name === "dragenter"));
}

addEventListener("beforeunload", (event) => document.querySelector("form[data-guarded].dirty") && event.preventDefault());

// A page that comes back from the browser's history must not stay locked.
addEventListener("pageshow", (event) => event.persisted && location.reload());

// A narrow list cuts its wording short, so the bar spells out that of the one in hand.
function spellOut({ target }) {
  const output = target.form?.querySelector(".wording");
  if (output) output.textContent = target.matches("select") && target.value ? target.selectedOptions[0].text : "";
}
for (const name of ["focusin", "input", "keyup"]) document.addEventListener(name, spellOut);

document.addEventListener("keydown", (event) => {
  const form = event.target.closest("form[data-guarded]") ?? document.querySelector("form[data-guarded].dirty");
  if (!(event.ctrlKey || event.metaKey) || event.key !== "s" || !form) return;
  event.preventDefault();
  form.requestSubmit(form.querySelector("[data-errors] > button"));
});

// After a save, go on in the field that was being edited.
const [savedOn, savedIn] = JSON.parse(sessionStorage.getItem(FOCUS)) ?? [];
sessionStorage.removeItem(FOCUS);
if (savedIn && savedOn === location.pathname) document.querySelector(`[data-guarded] :not(button)[name="${CSS.escape(savedIn)}"]`)?.focus();
