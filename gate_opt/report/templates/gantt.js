"use strict";
// Zoom, hover, search and printing. The chart is complete without this script.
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

const timesOf = (bar) => ["--a", "--b"].map((name) => Number(bar.style.getPropertyValue(name)));

// Zoom about the point at this share of the width. Without one, zoom onto the bar that was found.
function zoom(factor, share) {
  const span = Math.max(view.span * factor, SHORTEST_SPAN);
  const found = share === undefined && plan.querySelector(".current");
  if (!found) return setView(view.from + (view.span - span) * (share ?? 0.5), span);
  const [start, end] = timesOf(found).map((minute) => clamp(minute, 0, data.span));
  setView(end - start < span ? (start + end - span) / 2 : start - span / 4, span);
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
// Only the width counts: a phone changes the height as its keyboard and address bar come and go.
let pageWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== pageWidth) setView(view.from, view.span);
  pageWidth = innerWidth;
});

const KEYS = { "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", "−": "zoom-out", ArrowLeft: "earlier", ArrowRight: "later" };
addEventListener("keydown", (event) => {
  const box = plan.getBoundingClientRect();
  const taken = event.ctrlKey || event.metaKey || event.altKey || event.target.closest("input, .list");
  if (!KEYS[event.key] || taken || box.bottom < 0 || box.top > innerHeight) return;
  event.preventDefault();
  byId(KEYS[event.key]).click();
});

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
  const below = box.bottom + 8 + height <= innerHeight || innerHeight - box.bottom > box.top;
  card.style.left = `${clamp(carded.x ?? box.left, 6, room)}px`;
  const top = below ? box.bottom + 8 : box.top - 8 - height;
  card.style.top = `${clamp(top, 6, innerHeight - height - 6)}px`;
  card.hidden = box.bottom < 0 || box.top > innerHeight;
}

// Not mouseover, which also fires when a search scrolls the chart under a resting pointer.
addEventListener("mousemove", (event) => {
  const bar = dragStart === null && event.target.closest?.(".turn");
  if (!bar) hideCard();
  else if (card.hidden || bar !== carded.bar) showCard(bar, event.clientX);
});
addEventListener("scroll", () => card.hidden || placeCard());

// Finding turns by name or by stand, and picking out a category or an airline.

const plain = (text) => text.toLowerCase().replace(/\s/g, "");
// As flight_key in model/identity.py, so that LH400 is LH0400.
const flightKey = (text) => plain(text).replace(/^([a-z]{2,3}|[a-z]\d|\d[a-z])0+(?=\d)/, "$1");
const search = { matches: [], at: 0, stand: null };
const groupButtons = plan.querySelectorAll(".groups button");
const barsWhere = (test) =>
  bars.filter((_, i) => test(data.stays[i])).sort((a, b) => timesOf(a)[0] - timesOf(b)[0]);

function named(query, fits) {
  const spelt = (name) => fits(plain(name), plain(query));
  const numbered = (flight) => spelt(flight) || fits(flightKey(flight), flightKey(query));
  return barsWhere((stay) => stay.names.some(spelt) || stay.flights.some(numbered));
}

// Dim the bars that fail the test, and take back the last search or pick.
function pickOut(test) {
  for (const bar of bars) bar.classList.toggle("dimmed", !test(bar));
  for (const marked of plan.querySelectorAll(".match, .current, .sought")) {
    marked.classList.remove("match", "current", "sought");
  }
  for (const button of groupButtons) button.setAttribute("aria-pressed", false);
  byId("found").textContent = "";
  byId("matches").replaceChildren();
  hideCard();
}

function find() {
  const query = byId("find").value.trim();
  const [stand, shared = []] =
    data.sharing.find(([id]) => id === query) ?? data.sharing.find(([id]) => plain(id) === plain(query)) ?? [];
  const there = barsWhere((stay) => shared.includes(stay.gate));
  const exact = [...new Set([...there, ...named(query, (name, sought) => name === sought)])];
  // A part of a name counts only if the text is no whole name, and no stand's.
  search.matches = !query ? [] : stand || exact.length ? exact : named(query, (name, part) => name.includes(part));
  search.stand = stand && `Stand ${stand} ${there.length ? `has ${there.length} stay${there.length > 1 ? "s" : ""}` : "is idle"}`;
  if (stand && exact.length > there.length) search.stand += ", and a turn has that name too";
  const matches = new Set(search.matches);
  pickOut((bar) => !query || matches.has(bar));
  for (const bar of matches) bar.classList.add("match");
  byId("matches").replaceChildren(...search.matches.slice(0, MOST_LISTED).map(matchButton));
  const rows = [...plan.querySelectorAll("tbody tr")].filter((row) => shared.includes(row.cells[0].title));
  for (const row of rows) row.classList.add("sought");
  if (query) byId("found").textContent = search.stand ?? "Nothing found";
  if (matches.size) goTo(0);
  else rows[0]?.scrollIntoView({ block: "center" });
}

const MOST_LISTED = 50; // Enter reaches the others

function matchButton(bar, at) {
  const stay = data.stays[bar.dataset.stay];
  const button = element("button", `${stay.span} ${stay.flights.join(" → ") || stay.title} · ${stay.gate ?? "temporary"}`);
  button.onclick = () => goTo(at);
  return button;
}

function goTo(at) {
  const count = search.matches.length;
  search.at = (at + count) % count;
  const place = `${search.at + 1} of ${count}${count > 1 ? ", Enter for the next" : ""}`;
  byId("found").textContent = search.stand ? `${search.stand}: ${place}` : place;
  for (const [n, button] of [...byId("matches").children].entries()) button.ariaCurrent = n === search.at;
  reveal(search.matches[search.at]);
}

function reveal(bar) {
  plan.querySelector(".current")?.classList.remove("current");
  bar.classList.add("current");
  const [start, end] = timesOf(bar);
  if (end <= view.from || start >= view.from + view.span) {
    setView(Math.max(start, 0) - view.span / 4, view.span);
  }
  bar.closest("tr").scrollIntoView({ block: "center" });
  showCard(bar);
}

// A search and a pick end each other, so that neither hides what the other has found.
function pick(button) {
  const on = button?.getAttribute("aria-pressed") === "false";
  byId("find").value = "";
  search.matches = [];
  pickOut((bar) => !on || bar.dataset[plan.dataset.colour] === button.value);
  button?.setAttribute("aria-pressed", on);
}

byId("find").oninput = find;
byId("find").onkeydown = (event) => {
  if (event.key === "Enter" && search.matches.length) goTo(search.at + (event.shiftKey ? -1 : 1));
  if (event.key !== "Escape") return;
  event.preventDefault(); // which would clear the search
  event.target.blur();
};
for (const button of groupButtons) button.onclick = () => pick(button);

byId("colour-by")?.addEventListener("change", (event) => {
  plan.dataset.colour = event.target.value;
  for (const groups of plan.querySelectorAll(".groups")) groups.hidden = groups.dataset.way !== event.target.value;
  if (!byId("find").value) pick(null);
});

// A link names a turn, and perhaps one of its stays. Otherwise one without a gate is shown first.
for (const link of document.querySelectorAll("[data-show]")) {
  link.onclick = (event) => {
    event.preventDefault();
    pick(null);
    const own = bars.filter((bar) => bar.dataset.turn === link.dataset.show);
    reveal(bars[link.dataset.stay] ?? own.find((bar) => bar.closest(".temporary") && !bar.matches(".parked")) ?? own[0]);
  };
}

// Printing.

addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll("details")) folded.open = true;
});
addEventListener("afterprint", () => document.body.classList.remove("only-tows"));
byId("print-tows")?.addEventListener("click", () => {
  document.body.classList.add("only-tows");
  print();
});

const tools = plan.querySelector(".tools");
for (const control of [tools, byId("colour-by"), byId("print-tows")]) control?.removeAttribute("hidden");
// The charts' headings stick below the tools, whose height depends on the answer.
new ResizeObserver(() => plan.style.setProperty("--tools", `${tools.offsetHeight}px`)).observe(tools);
setView(0, data.span);
