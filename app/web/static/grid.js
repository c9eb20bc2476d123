// Tables that are edited as a spreadsheet is: by keyboard, with new rows, fill down, and blocks copied in and out.
// A cell is an ordinary field of its form, so forms.js sends it and shows what is wrong with it.
"use strict";

document.documentElement.classList.add("scripted");

const FIELD = ":scope > :is(input:not([type=hidden]), select, textarea)";
const COLUMNS_SHOWN = "vitalfew-columns";
const MOST_PASTED_ROWS = 500;
// Beyond the numbers of the blank rows that the server sends.
let nextNumber = 1_001_000;
// The cell in hand, and the far corner of the block that is picked from it.
let current, corner;
const undoSteps = [];

const fieldOf = (cell) => (cell && !cell.matches(".row-tools") ? cell.querySelector(FIELD) : null);
const cellOf = (target) => (target.matches?.("input, select, textarea") ? target.closest("[data-grid] tbody td:not(.row-tools)") : null);
const isText = (field) => field.matches("textarea, input:not([type=checkbox], [type=date])");
const valueOf = (field) => (field.type === "checkbox" ? (field.checked ? "yes" : "") : field.value);
const printedText = (cell) => [...(cell.querySelector(".printed") ?? cell).childNodes].map((node) => node.textContent).join(" ");

function shownColumns(table) {
  return [...table.tHead.rows[0].cells].filter((heading) => heading.checkVisibility()).map((heading) => heading.cellIndex);
}

function say(table, text) {
  const hint = table.closest("form").querySelector("[data-cell-hint]");
  if (hint) hint.textContent = text;
}

function write(field, text) {
  if (field.type === "checkbox") field.checked = !/^(|no?|false|0)$/i.test(text.trim());
  else if (field.matches("select")) field.value = optionFor(field, text)?.value ?? "";
  else field.value = field.matches("textarea") ? text : text.replace(/\s*\n\s*/g, " ");
  field.dispatchEvent(new Event("input", { bubbles: true }));
}

function optionFor(select, text) {
  return [...select.options].find((each) => [each.value, each.text].some((word) => word.toLowerCase() === text.trim().toLowerCase()));
}

function writeAll(pairs) {
  undoSteps.push(pairs.map(([field]) => [field, valueOf(field), null]));
  pairs.forEach(([field, text], index) => {
    write(field, text);
    undoSteps.at(-1)[index][2] = valueOf(field);
  });
}

// The browser undoes typing by itself. This undoes a paste or a fill, in the cells that have not been typed in since.
function undo() {
  const step = undoSteps.at(-1)?.filter(([field, , written]) => field.isConnected && valueOf(field) === written);
  const inHand = undoSteps.at(-1)?.find(([field]) => field === fieldOf(current));
  if (!step?.length || (inHand && !step.includes(inHand))) return false;
  undoSteps.pop();
  step.forEach(([field, before]) => write(field, before));
  return true;
}

function goTo(cell) {
  const field = fieldOf(cell);
  field?.focus();
  if (field && isText(field)) field.select();
  return Boolean(field);
}

function fromTemplate(template) {
  const made = document.createElement("template");
  made.innerHTML = template.innerHTML.replaceAll(`.${template.dataset.number}.`, `.${nextNumber++}.`);
  return made.content.firstElementChild;
}

function addRow(table, after = table.tBodies[0].lastElementChild) {
  const template = table.querySelector(":scope > template");
  if (!template) return null;
  const row = fromTemplate(template);
  if (after) after.after(row);
  else table.tBodies[0].append(row);
  return row;
}

function neighbour(cell, rows, columns) {
  let row = cell.parentElement;
  if (columns) {
    const beyond = shownColumns(cell.closest("table")).filter((index) => (index - cell.cellIndex) * columns > 0);
    return (columns > 0 ? beyond : beyond.reverse()).map((index) => row.cells[index]).find(fieldOf);
  }
  do row = rows > 0 ? row.nextElementSibling : row.previousElementSibling;
  while (row && !fieldOf(row.cells[cell.cellIndex]));
  return row?.cells[cell.cellIndex];
}

// The cells from the one in hand to the corner, row by row.
function block() {
  const table = current.closest("table");
  const between = (one, other) => (index) => index >= Math.min(one, other) && index <= Math.max(one, other);
  const far = corner ?? current;
  const columns = shownColumns(table).filter(between(current.cellIndex, far.cellIndex));
  const rows = [...table.tBodies[0].rows].filter((row) => between(current.parentElement.rowIndex, far.parentElement.rowIndex)(row.rowIndex));
  return rows.map((row) => columns.map((index) => row.cells[index]));
}

function pick(cell) {
  document.querySelectorAll("td.picked").forEach((each) => each.classList.remove("picked"));
  corner = cell === current ? undefined : cell;
  if (corner) block().flat().forEach((each) => each.classList.add("picked"));
  corner?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

// The top row of the block goes into the rest. A block of one row takes the one above.
function fillDown() {
  const [first, ...rest] = block();
  const sources = rest.length ? first : first.map((cell) => neighbour(cell, -1, 0));
  const pairs = (rest.length ? rest : [first]).flatMap((row) => row.map((cell, index) => [fieldOf(cell), fieldOf(sources[index])]));
  writeAll(pairs.filter(([to, from]) => to && from).map(([to, from]) => [to, valueOf(from)]));
}

function lastOfMode(row) {
  while (row.nextElementSibling?.matches(".further")) row = row.nextElementSibling;
  return row;
}

const ACTIONS = {
  fill: fillDown,
  add(table) {
    const row = addRow(table, current?.closest("table") === table ? lastOfMode(current.parentElement) : undefined);
    if (row) goTo(shownColumns(table).map((index) => row.cells[index]).find(fieldOf));
  },
  copy(table) {
    const source = current.parentElement;
    const row = addRow(table, lastOfMode(source));
    if (!row) return;
    for (const cell of source.cells) if (fieldOf(cell)) write(fieldOf(row.cells[cell.cellIndex]), valueOf(fieldOf(cell)));
    goTo(row.cells[current.cellIndex]);
  },
  // A stored row is only struck out until the save, and the same key brings it back.
  delete(table) {
    const [rows, index] = [block().map(([cell]) => cell.parentElement), current.cellIndex];
    for (const row of rows) {
      const tick = row.querySelector("[name$='.delete']");
      if (tick) write(tick, tick.checked ? "" : "yes");
      else if (table.querySelector(":scope > template")) {
        const next = row.nextElementSibling ?? (row.previousElementSibling || addRow(table));
        row.remove();
        if (!goTo(next.cells[index])) current = corner = undefined;
      }
    }
    markIfDirty(table.closest("form"));
  },
};

// As spreadsheets write a block: tabs between cells, and quotes round a cell that has a line break.
function parseBlock(text) {
  const rows = [[]];
  const cell = /(?:"((?:[^"]|"")*)"(?=[\t\n]|$)|([^\t\n]*))(\t|\n|$)/y;
  const whole = text.replace(/\r\n?/g, "\n").replace(/\n$/, "");
  for (let found; (found = cell.exec(whole)); ) {
    rows.at(-1).push(found[1]?.replaceAll('""', '"') ?? found[2]);
    if (found[3] === "") break;
    if (found[3] === "\n") rows.push([]);
  }
  return rows;
}

// A spreadsheet copies a number as it shows it, in the language of the computer. Anything else is left for the server to refuse.
function plainNumber(text) {
  const parts = new Intl.NumberFormat(navigator.language).formatToParts(1234567.5);
  const mark = parts.find((part) => part.type === "decimal").value;
  const group = mark === "," ? "[.\\s]" : "[,\\s'’]";
  const bare = text.replace(/\p{Sc}/gu, "").trim();
  const isNumber = new RegExp(`^([1-9]\\d{0,2}(${group}\\d{3})+|\\d+)([${mark}]\\d+)?([eE][-+]?\\d+)?$`).test(bare);
  return isNumber ? bare.replace(new RegExp(group, "g"), "").replace(mark, ".") : text;
}

// A first line of the grid's own headings says which column each cell is for.
function columnsByHeading(table, line) {
  const plain = (text) => text.replace(/\(.*\)/, "").trim().toLowerCase();
  const headings = [...table.tHead.rows[0].cells].map((heading) => plain(heading.textContent));
  const found = line.map((text) => (text.trim() ? headings.indexOf(plain(text)) : -1));
  return found.filter((index) => index >= 0).length > Math.max(1, line.length / 2) ? found : null;
}

function paste(lines) {
  const table = current.closest("table");
  const named = columnsByHeading(table, lines[0]);
  const unknown = named ? lines.shift().filter((text, index) => named[index] < 0 && text.trim()) : [];
  if (lines.length > MOST_PASTED_ROWS) return say(table, `Nothing was pasted. Paste at most ${MOST_PASTED_ROWS} rows at a time, or import the file.`);
  const blank = table.querySelector(":scope > template")?.content.firstElementChild ?? current.parentElement;
  const columns = named ?? shownColumns(table).filter((index) => index >= current.cellIndex && fieldOf(blank.cells[index]));
  if (!named && lines.some((line) => line.slice(columns.length).some((text) => text.trim()))) return say(table, "Nothing was pasted, as the block is wider than the columns from here on.");
  // New rows are put in, so that a block pasted on a new row never runs over the stored ones beneath it.
  const isNew = (row) => row.matches(".blank");
  const [rows, added] = [[current.parentElement], []];
  while (rows.length < lines.length && rows.at(-1)) {
    const next = rows.at(-1).nextElementSibling;
    const isFree = next && (!isNew(rows[0]) || (isNew(next) && !next.querySelector(".changed")));
    rows.push(isFree ? next : (added[added.length] = addRow(table, rows.at(-1))));
  }
  const targets = lines.flatMap((line, row) => line.map((text, index) => [rows[row]?.cells[columns[index]], text, columns[index]]));
  const wanted = targets.filter(([, , column]) => column >= 0 && fieldOf(blank.cells[column]));
  const misfit = wanted.find(([cell, text]) => text.trim() && (!fieldOf(cell) || (fieldOf(cell).matches("select") && !optionFor(fieldOf(cell), text))));
  if (misfit) {
    added.forEach((row) => row?.remove());
    return say(table, `Nothing was pasted, as “${misfit[1].slice(0, 40)}” falls on a cell that cannot hold it.`);
  }
  const pairs = wanted.filter(([cell]) => fieldOf(cell)).map(([cell, text]) => [fieldOf(cell), text]);
  writeAll(pairs.map(([field, text]) => [field, field.inputMode === "decimal" ? plainNumber(text) : text.trim()]));
  pairs.forEach(([field, text]) => text && showColumnOf(field));
  say(table, `Pasted ${lines.length === 1 ? "1 row" : `${lines.length} rows`}. Ctrl+Z takes it back.${unknown.length ? ` Left out, as there is no such column: ${unknown.join(", ")}.` : ""}`);
}

function showColumnOf(field) {
  const group = [...field.parentElement.classList].find((name) => name.startsWith("in-"))?.slice(3);
  const tick = group && document.querySelector(`[data-shows="${group}"]`);
  if (tick) tick.checked = true;
}

function showChosenColumns() {
  const chosen = JSON.parse(localStorage.getItem(COLUMNS_SHOWN)) ?? {};
  document.querySelectorAll("[data-shows]").forEach((tick) => (tick.checked = chosen[tick.dataset.shows] ?? tick.checked));
}

function chooseScore(select, key) {
  const values = [...select.options].map((option) => option.value);
  const wanted = ["Delete", "Backspace"].includes(key) ? "" : key === "0" && values.includes("10") ? "10" : key;
  // Scales past 10 are left to the browser, which reads several digits.
  if (values.includes("11") || !/^\d*$/.test(wanted)) return false;
  if (values.includes(wanted)) write(select, wanted);
  return true;
}

// An arrow leaves a cell that has just been entered. Once the caret is in its text, it leaves only at the text's end.
function leavesCell(field, rows, columns) {
  if (!isText(field)) return field.type !== "date";
  const { selectionStart: start, selectionEnd: end, value } = field;
  if ((start === 0 && end === value.length) || (rows && field.matches("input"))) return true;
  return start === end && start === (rows + columns > 0 ? value.length : 0);
}

function moveByArrow(event, field) {
  const [rows, columns] = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
  if (event.altKey || !(corner || leavesCell(field, rows, columns))) return false;
  const next = neighbour((event.shiftKey && corner) || current, rows, columns);
  if (next && event.shiftKey) pick(next);
  else if (next) goTo(next);
  return true;
}

function pressEnter(event, field, table) {
  if (event.altKey && field.matches("textarea")) return document.execCommand("insertText", false, "\n");
  if (field.matches("textarea.lines")) return false;
  const isFilled = current.parentElement.querySelector(".changed") || !current.parentElement.matches(".blank");
  goTo(neighbour(current, event.shiftKey ? -1 : 1, 0) ?? (!event.shiftKey && isFilled ? addRow(table)?.cells[current.cellIndex] : null));
  return true;
}

// Gives whether the key was used.
function pressKey(event, field, table) {
  const { key } = event;
  if (event.ctrlKey || event.metaKey) {
    if (key === "z") return undo();
    const action = key === "d" ? "fill" : key === "Enter" ? (event.shiftKey ? "copy" : "add") : null;
    return action && (ACTIONS[action](table), true);
  }
  if (key === "Delete" && event.altKey) return ACTIONS.delete(table), true;
  if (key === "Delete" && corner) return writeAll(block().flat().filter(fieldOf).map((cell) => [fieldOf(cell), ""])), true;
  if (key === "F2" && isText(field)) return field.setSelectionRange(field.value.length, field.value.length), true;
  if (key === "Escape") return corner ? pick(current) : shownValue(field) && write(field, shownValue(field).value), true;
  if (key === "Enter") return pressEnter(event, field, table);
  return key.startsWith("Arrow") ? moveByArrow(event, field) : field.matches("select.score") && chooseScore(field, key);
}

document.addEventListener("keydown", (event) => {
  const cell = cellOf(event.target);
  if (event.isComposing || !event.key) return;
  if (cell ? pressKey(event, event.target, cell.closest("table")) : event.target.matches("select.score") && !event.ctrlKey && chooseScore(event.target, event.key)) event.preventDefault();
});

// A menu lies over the grid, so Escape closes it, and so does going on to anything else.
for (const type of ["keydown", "focusin", "click"]) {
  document.addEventListener(type, ({ key, target }) => {
    if (type === "keydown" && key !== "Escape") return;
    for (const menu of document.querySelectorAll(".grid-tools details[open]")) {
      if (key && menu.contains(target)) menu.querySelector("summary").focus();
      if (key || !menu.contains(target)) menu.open = false;
    }
  });
}

document.addEventListener("focusin", ({ target }) => {
  const cell = cellOf(target);
  if (!cell || cell === current) return;
  pick((current = cell));
  const table = cell.closest("table");
  const heading = table.tHead.rows[0].cells[cell.cellIndex];
  const meaning = [...(target.list?.options ?? [])].find((option) => option.text && option.value === target.value)?.text;
  const choices = target.list && target.inputMode !== "decimal" && target.list.id !== "of-item" ? `One of: ${[...target.list.options].map((option) => option.value).join(", ")}.` : "";
  if (heading.hasAttribute("title")) say(table, [heading.title || `${heading.textContent}.`, meaning ?? choices, target.title].filter(Boolean).join(" "));
});

document.addEventListener("mousedown", (event) => {
  const cell = event.target.closest("[data-grid] tbody td");
  // A button that acts on the cell in hand must leave the focus there.
  if (event.target.closest("[data-grid-action]")) event.preventDefault();
  if (!cell || !current?.isConnected) return;
  if (!event.shiftKey || cell.closest("table") !== current.closest("table")) return pick(current);
  event.preventDefault();
  pick(cell);
});

document.addEventListener("click", ({ target }) => {
  const action = target.closest("[data-grid-action]")?.dataset.gridAction;
  const table = (target.closest("section, details") ?? document).querySelector("[data-grid]");
  if (action === "add" || (action && current?.isConnected)) ACTIONS[action](action === "add" ? table : current.closest("table"));
  else if (action) say(table, "Click in a row first.");
  // For a part of a form that has lists of its own, and so is no row of a table.
  if (target.matches("[data-adds-part]")) {
    const part = fromTemplate(target.previousElementSibling);
    target.previousElementSibling.before(part);
    part.querySelector("input:not([type=hidden]), textarea").focus();
  }
});

document.addEventListener("paste", (event) => {
  const field = document.activeElement;
  const text = event.clipboardData.getData("text/plain");
  if (!cellOf(field) || !text) return;
  const lines = parseBlock(text);
  const isBlock = text.includes("\t") || (lines.length > 1 && !field.matches("textarea.lines"));
  if (!isBlock && isText(field) && !text.endsWith("\n")) return;
  event.preventDefault();
  paste(lines);
});

document.addEventListener("copy", (event) => {
  if (!corner || !cellOf(document.activeElement)) return;
  const quoted = (text) => (/["\t\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const rows = block();
  const typed = rows[0].map((_, index) => rows.some((row) => fieldOf(row[index])));
  const lines = rows.map((row) => row.filter((_, index) => typed[index]).map((cell) => (fieldOf(cell) ? quoted(valueOf(fieldOf(cell))) : "")).join("\t"));
  event.clipboardData.setData("text/plain", lines.join("\n"));
  event.preventDefault();
});

document.addEventListener("change", ({ target }) => {
  if (!target.matches("[data-shows]")) return;
  const ticks = [...document.querySelectorAll("[data-shows]")];
  localStorage.setItem(COLUMNS_SHOWN, JSON.stringify(Object.fromEntries(ticks.map((tick) => [tick.dataset.shows, tick.checked]))));
});

document.addEventListener("refused", ({ target }) => target.querySelectorAll("[data-grid] [aria-invalid]").forEach(showColumnOf));

// A saved worksheet comes back whole. The work goes on in the same cell, with the same part of it in view.
document.addEventListener("replacing", (event) => {
  const sheet = event.target.querySelector(".sheet");
  if (!sheet) return;
  const { scrollLeft, scrollTop } = sheet;
  const shown = [...document.querySelectorAll("[data-shows]")].map((tick) => tick.checked);
  const [row, column] = current?.isConnected ? [current.parentElement, current.cellIndex] : [];
  const [id, place] = [row?.id, row?.sectionRowIndex];
  event.detail.afterwards = () => {
    document.querySelectorAll("[data-shows]").forEach((tick, index) => (tick.checked = shown[index]));
    const fresh = document.querySelector(".sheet");
    fresh.scrollTo(scrollLeft, scrollTop);
    fieldOf(((id && document.getElementById(id)) || fresh.querySelector("tbody").rows[place])?.cells[column])?.focus({ preventScroll: true });
  };
});

// A field cuts off what does not fit it, so paper gets each one's text in its place. Empty columns give up their room.
addEventListener("beforeprint", () => {
  const table = document.querySelector(".worksheet");
  if (!table) return;
  table.querySelectorAll(".printed").forEach((text) => text.remove());
  const rows = [...table.tBodies[0].rows].filter((row) => !row.matches(".blank"));
  for (const cell of rows.flatMap((row) => [...row.cells])) {
    const field = fieldOf(cell);
    if (field) cell.append(Object.assign(document.createElement("span"), { className: field.value ? "printed" : "printed derived", textContent: field.value || field.placeholder }));
    cell.classList.toggle("unbroken", /\S{25}/.test(printedText(cell)));
  }
  for (const { cellIndex } of table.tHead.rows[0].cells) {
    const isEmpty = rows.length > 0 && rows.every((row) => !printedText(row.cells[cellIndex]).trim());
    for (const row of table.rows) row.cells[cellIndex].classList.toggle("unprinted", isEmpty);
  }
  table.style.setProperty("--columns", shownColumns(table).filter((index) => !table.rows[0].cells[index].matches(".unprinted")).length);
});

showChosenColumns();
