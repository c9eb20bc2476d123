// Charts, progress bars, the sign-in link, and what else a page does outside its forms.
"use strict";

const CHART_OPTIONS = { displayModeBar: false, responsive: true, showTips: false, doubleClick: false };

function makeScalable(chart) {
  const { width, height } = chart.getBoundingClientRect();
  chart.style.setProperty("--shape", `${width} / ${height}`);
  chart.querySelectorAll(".main-svg").forEach((drawing) => drawing.setAttribute("viewBox", `0 0 ${drawing.getAttribute("width")} ${drawing.getAttribute("height")}`));
}

async function draw(chart) {
  const { data, layout } = JSON.parse(chart.dataset.figure);
  // On a phone, slanted names would run into each other.
  if (chart.clientWidth < 480 && layout.xaxis?.tickangle) Object.assign(layout.xaxis, { tickangle: -90, tickfont: { size: 9 } });
  await Plotly.newPlot(chart, data, layout, CHART_OPTIONS);
  const open = ({ points }) => {
    if (points[0]?.customdata) location.assign(points[0].customdata);
    return false;
  };
  chart.on(data[0].type === "treemap" ? "plotly_treemapclick" : "plotly_click", open);
  chart.on("plotly_afterplot", () => makeScalable(chart));
  makeScalable(chart);
  chart.classList.add("drawn");
}

// The library is large, so only a page with a chart loads it.
const charts = document.querySelectorAll("[data-figure]");
if (charts.length) {
  const script = Object.assign(document.createElement("script"), { src: document.currentScript.dataset.plotly });
  script.addEventListener("load", () => charts.forEach(draw));
  document.head.append(script);
}

async function poll(bar) {
  const answer = await fetch(bar.dataset.poll).catch(() => undefined);
  if (answer && answer.status < 500) {
    const job = await answer.json().catch(() => ({}));
    if (job.state !== "running") return location.reload();
    bar.value = job.progress;
  }
  setTimeout(poll, 500, bar);
}
document.querySelectorAll("[data-poll]").forEach(poll);

// A sign-in link carries its token after "#", which browsers never send, so it stays out of every log.
function takeTokenFromLink() {
  const form = document.getElementById("sign-in");
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (!form || !token) return;
  history.replaceState(null, "", location.pathname + location.search);
  form.elements.token.value = token;
  // Another site's link must not change who is signed in without a click.
  if (!document.querySelector("[data-signed-in]")) form.requestSubmit();
}
takeTokenFromLink();
addEventListener("hashchange", takeTokenFromLink);

const newPlant = document.getElementById("new-plant");
if (newPlant) {
  const { timezone } = newPlant.elements;
  const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  if ([...timezone.options].some((option) => option.value === own)) timezone.value = own;
}

document.querySelector("tr:target select")?.focus();

// A question about types of work has both ready answers and a tick for each value. Each follows the other.
document.querySelector(".question")?.addEventListener("change", ({ target }) => {
  const { failures } = target.dataset;
  if (target.name === "failures") target.form.elements.option.value = "ticked";
  if (failures === undefined) return;
  target.form.querySelectorAll("[name=failures]").forEach((tick) => (tick.checked = failures.split(" ").includes(tick.value)));
});

// So that typing replaces a suggestion.
document.querySelector("[data-selects]")?.select();

// Slow parts of a page come after the rest. The link leads to the whole page, and names the parts to take from it.
async function fill(link) {
  const answer = await fetch(link.href).catch(() => undefined);
  if (!answer?.ok) return;
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  for (const id of link.dataset.fills.split(" ")) {
    const part = page.getElementById(id);
    if (part) document.getElementById(id).replaceWith(part);
  }
}
document.querySelectorAll("[data-fills]").forEach(fill);

// A box that scrolls must be within the keyboard's reach. Only those that do scroll become a stop for Tab.
const scrolling = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    if (target.scrollWidth > target.clientWidth || target.scrollHeight > target.clientHeight) target.tabIndex = 0;
    else target.removeAttribute("tabindex");
  }
});
const watchScrolling = () => document.querySelectorAll(".scroll").forEach((box) => scrolling.observe(box));
new MutationObserver(watchScrolling).observe(document.querySelector("main"), { childList: true, subtree: true });
watchScrolling();
