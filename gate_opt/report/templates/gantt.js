"use strict";
// Zoom, hover and search. The chart is complete without this script.
// Users' text only ever goes into textContent.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const plan = byId("plan");
const card = byId("card");
const bars = [];
for (const bar of plan.querySelectorAll(".turn")) bars[bar.dataset.stay] = bar;

function element(tag, text = "") {
  const made = document.createElement(tag);
  made.textContent = text;
  return made;
}

const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

// The window of time, in minutes since the day began.

const SHORTEST_SPAN = 60;
const TICK_STEPS = [15, 30, 60, 120, 180, 360, 720];
const TICK_PIXELS = 72;
const view = { from: 0, span: data.span };
const trackBox = () => plan.querySelector(".axis").getBoundingClientRect();

function setView(from, span) {
  view.span = clamp(span, SHORTEST_SPAN, data.last - data.first);
  view.from = clamp(from, data.first, data.last - view.span);
  const least = (view.span * TICK_PIXELS) / trackBox().width;
  const step = TICK_STEPS.find((minutes) => minutes >= least) ?? TICK_STEPS.at(-1);
  plan.style.setProperty("--from", view.from);
  plan.style.setProperty("--span", view.span);
  plan.style.setProperty("--step", Math.min(step, 60));
  for (const axis of plan.querySelectorAll(".axis")) axis.replaceChildren(...ticks(step));
  byId("zoom-in").disabled = view.span <= SHORTEST_SPAN;
  byId("zoom-out").disabled = view.span >= data.last - data.first;
  byId("earlier").disabled = view.from <= data.first;
  byId("later").disabled = view.from + view.span >= data.last;
  hideCard();
}

function* ticks(step) {
  const end = view.from + view.span;
  for (let minute = Math.ceil(view.from / step) * step; minute <= end; minute += step) {
    const tick = element("span", data.clock[minute]);
    tick.style.setProperty("--a", minute);
    yield tick;
  }
}

function zoom(factor, share = 0.5) {
  const span = Math.max(view.span * factor, SHORTEST_SPAN);
  setView(view.from + (view.span - span) * share, span);
}

function shareAt(x) {
  const box = trackBox();
  return clamp((x - box.left) / box.width, 0, 1);
}

byId("zoom-in").onclick = () => zoom(1 / 2);
byId("zoom-out").onclick = () => zoom(2);
byId("earlier").onclick = () => setView(view.from - view.span / 4, view.span);
byId("later").onclick = () => setView(view.from + view.span / 4, view.span);
byId("whole-day").onclick = () => setView(0, data.span);
addEventListener("resize", () => setView(view.from, view.span));

function onWheel(event) {
  if (!event.target.closest(".track")) return;
  const sideways = event.shiftKey ? event.deltaX || event.deltaY : event.deltaX;
  if (event.ctrlKey) {
    zoom(Math.exp(clamp(event.deltaY, -40, 40) / 150), shareAt(event.clientX));
  } else if (event.shiftKey || Math.abs(sideways) > Math.abs(event.deltaY)) {
    setView(view.from + (sideways / trackBox().width) * view.span, view.span);
  } else {
    return;
  }
  event.preventDefault();
}
plan.addEventListener("wheel", onWheel, { passive: false });

const DRAG_PIXELS = 8; // less is a click
let dragStart = null;

plan.addEventListener("mousedown", (event) => {
  if (event.button === 0 && event.target.closest(".track")) dragStart = event.clientX;
});
addEventListener("mousemove", (event) => {
  if (dragStart === null) return;
  const width = Math.abs(event.clientX - dragStart);
  byId("brush").hidden = width < DRAG_PIXELS;
  byId("brush").style.cssText = `left:${Math.min(dragStart, event.clientX)}px;width:${width}px`;
});
addEventListener("mouseup", (event) => {
  if (dragStart !== null && Math.abs(event.clientX - dragStart) >= DRAG_PIXELS) {
    const [left, right] = [dragStart, event.clientX].map(shareAt).sort((a, b) => a - b);
    setView(view.from + left * view.span, (right - left) * view.span);
  }
  dragStart = null;
  byId("brush").hidden = true;
});

// The card with a turn's details.

let carded = null;

function showCard(bar, x) {
  const turn = data.stays[bar.dataset.stay];
  const facts = element("dl");
  for (const [name, value] of turn.facts) facts.append(element("dt", name), element("dd", value));
  card.replaceChildren(element("h4", turn.title), facts, ...turn.notes.map((n) => element("p", n)));
  card.hidden = false;
  carded = { bar, x };
  placeCard();
}

function hideCard() {
  card.hidden = true;
  linkStays(null);
}

// Outline the other stays of the bar's aircraft, and draw each tow between them.
function linkStays(bar) {
  for (const line of document.querySelectorAll(".tow-line")) line.remove();
  for (const linked of plan.querySelectorAll(".linked")) linked.classList.remove("linked");
  const own = bar ? bars.filter((other) => other.dataset.turn === bar.dataset.turn) : [];
  if (own.length < 2) return;
  for (const stay of own) stay.classList.add("linked");
  const boxes = own.map((stay) => stay.getBoundingClientRect());
  for (const [n, to] of boxes.slice(1).entries()) {
    const [top, bottom] = [boxes[n], to].map((box) => box.top + box.height / 2).sort((a, b) => a - b);
    const line = element("div");
    line.className = "tow-line";
    line.style.cssText = `left:${to.left - 1}px;top:${top}px;height:${bottom - top}px`;
    document.body.append(line);
  }
}

function placeCard() {
  linkStays(carded.bar);
  const box = carded.bar.getBoundingClientRect();
  const [width, height] = [card.offsetWidth, card.offsetHeight];
  const room = document.documentElement.clientWidth - width - 6;
  const below = box.bottom + 8 + height <= innerHeight;
  card.style.left = `${clamp(carded.x ?? box.left, 6, room)}px`;
  card.style.top = `${below ? box.bottom + 8 : box.top - 8 - height}px`;
  card.hidden = box.bottom < 0 || box.top > innerHeight;
}

// Not mouseover, which also fires when a search scrolls the chart under a resting pointer.
addEventListener("mousemove", (event) => {
  const bar = dragStart === null && event.target.closest?.(".turn");
  if (!bar) hideCard();
  else if (card.hidden || bar !== carded.bar) showCard(bar, event.clientX);
});
addEventListener("scroll", () => card.hidden || placeCard());

// Finding turns, by name or by category.

const plain = (text) => text.toLowerCase().replace(/\s/g, "");
const names = data.stays.map((turn) => turn.names.map(plain));
const search = { matches: [], at: 0, category: null };

function matching(query) {
  const where = (test) => bars.filter((_, i) => test(i));
  const exact = where((i) => names[i].includes(query) || plain(data.stays[i].gate ?? "") === query);
  return exact.length ? exact : where((i) => names[i].some((name) => name.includes(query)));
}

function find() {
  const query = plain(byId("find").value);
  const inCategory = (bar) => search.category === null || bar.dataset.category === search.category;
  search.matches = query ? matching(query).filter(inCategory) : [];
  const matches = new Set(search.matches);
  for (const bar of bars) {
    bar.classList.toggle("match", matches.has(bar));
    bar.classList.toggle("dimmed", query ? !matches.has(bar) : !inCategory(bar));
  }
  plan.querySelector(".current")?.classList.remove("current");
  hideCard();
  byId("found").textContent = query ? "Nothing found" : "";
  if (matches.size) goTo(0);
}

function goTo(at) {
  const count = search.matches.length;
  search.at = (at + count) % count;
  const more = count > 1 ? ", Enter for the next" : "";
  byId("found").textContent = `${search.at + 1} of ${count}${more}`;
  reveal(search.matches[search.at]);
}

function reveal(bar) {
  plan.querySelector(".current")?.classList.remove("current");
  bar.classList.add("current");
  const [start, end] = ["--a", "--b"].map((name) => Number(bar.style.getPropertyValue(name)));
  if (end <= view.from || start >= view.from + view.span) {
    setView(Math.max(start, 0) - view.span / 4, view.span);
  }
  bar.closest("tr").scrollIntoView({ block: "center" });
  showCard(bar);
}

byId("find").oninput = find;
byId("find").onkeydown = (event) => {
  if (event.key === "Enter" && search.matches.length) goTo(search.at + (event.shiftKey ? -1 : 1));
};

const legend = plan.querySelectorAll(".legend button");
for (const button of legend) {
  button.onclick = () => {
    search.category = search.category === button.dataset.category ? null : button.dataset.category;
    for (const other of legend) {
      other.setAttribute("aria-pressed", other.dataset.category === search.category);
    }
    find();
  };
}

for (const link of document.querySelectorAll("[data-show]")) {
  link.onclick = (event) => {
    event.preventDefault();
    reveal(bars[link.dataset.show]);
  };
}

addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll("details")) folded.open = true;
});

plan.classList.add("live");
plan.querySelector(".tools").hidden = false;
setView(0, data.span);
