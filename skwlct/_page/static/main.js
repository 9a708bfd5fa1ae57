// The page's state, and what each control and key does to it.

const content = JSON.parse(byId("content").textContent);
const { sound, voices, sources, doubts } = content;
const { clips } = sound;
await decodeClips(clips, byId("samples").textContent);
sound.signal = mix(clips, 0, sound.length);
sound.residual = mix(
  clips.filter(({ groups }) => groups.includes("residual")),
  0,
  sound.length,
);

// Every row of a table names the voices that it stands for.
const voiceNumbered = new Map(voices.items.map((voice) => [voice.number, voice]));
for (const item of [...voices.items, ...sources.items, ...doubts.items]) {
  item.voices = item.voices.map((number) => voiceNumbered.get(number));
}

const redraw = () => picture.draw(state);
const mixer = new Mixer();
const guides = new Guides(content.guides, redraw);
const state = { chosen: null, hovered: null, isDrawing: false, mixer, guides };
const player = new Player(sound, showCursor);
const view = new View(sound, byId("picture"), () => {
  redraw();
  showCursor();
  picture.update();
});
const picture = new Picture(sound, voices.items, view);
const tables = Object.entries({ voices, sources, doubts }).map(
  ([id, table]) => new Table(byId(id), table, { choose: chooseAndReveal, hear }),
);

function showCursor() {
  byId("cursor").style.translate = `${view.x(player.time)}px`;
  byId("clock").value = seconds(player.time, view.duration / 1000);
  const label = player.isPlaying ? "Pause" : "Play";
  if (byId("play").textContent !== label) byId("play").textContent = label;
}

function showPanel(id) {
  for (const tab of document.querySelectorAll("[role=tab]")) {
    const panel = byId(tab.getAttribute("aria-controls"));
    panel.hidden = panel.id !== id;
    tab.ariaSelected = !panel.hidden;
  }
}

function choose(item) {
  state.chosen = item;
  for (const table of tables) table.mark(item);
  redraw();
}

function chooseAndReveal(item) {
  choose(item);
  view.reveal(item);
}

/** Play one voice, source or doubt alone, whatever is soloed or muted. */
function hear(item) {
  const names = item.group ? [item.group] : item.voices.map(({ group }) => group);
  const own = clips.filter(({ groups }) => groups.some((group) => names.includes(group)));
  player.play(() => ({ clips: own, isSolo: true }), item.begin, item.end);
}

function playOrPause() {
  if (player.isPlaying) return player.pause();
  const { begin, end } = view.box;
  const isInView = player.cursor >= begin && player.cursor < end - view.duration / 100;
  const heard = () => ({
    clips: clips.filter((clip) => mixer.hears(clip)),
    isSolo: mixer.solo.size > 0,
  });
  player.play(heard, isInView ? player.cursor : begin, end);
}

function seek(time) {
  const wasPlaying = player.isPlaying;
  player.pause(time);
  if (wasPlaying) playOrPause();
}

function toggle(kind, group) {
  if (!group) return;
  mixer.toggle(kind, group);
  showMixer();
}

function showMixer() {
  for (const button of document.querySelectorAll("[data-kind]")) {
    button.ariaPressed = mixer[button.dataset.kind].has(button.dataset.group);
  }
  byId("hear-all").hidden = !mixer.solo.size && !mixer.mute.size;
  player.refresh();
  redraw();
}

function setDrawing(isDrawing) {
  byId("draw").ariaPressed = state.isDrawing = isDrawing;
  view.area.classList.toggle("drawing", isDrawing);
  guides.next();
  if (!isDrawing) return;
  showPanel("guides");
  view.area.focus();
}

function addPoint({ x, y }) {
  guides.add(view.time(x), view.frequency(y), (3 * view.duration) / view.width);
}

function click(point, { pointerType }) {
  if (state.isDrawing) return addPoint(point);
  const voice = picture.voiceAt(point, pointerType === "touch" ? 18 : 8);
  if (voice) showPanel("voices");
  choose(voice);
  if (!voice) return seek(view.time(point.x));
  // Of a long voice, only the part in view is heard.
  hear({
    ...voice,
    begin: Math.max(voice.begin, view.box.begin),
    end: Math.min(voice.end, view.box.end),
  });
}

function hover(point) {
  const voice = point && !state.isDrawing ? picture.voiceAt(point, 8) : null;
  byId("readout").textContent = !point
    ? ""
    : [
        ...(voice?.groups ?? []),
        seconds(view.time(point.x), view.duration / view.width),
        hertz(view.frequency(point.y), view.bandwidth / view.height),
      ].join(" · ");
  view.area.classList.toggle("on-track", voice !== null);
  if (voice === state.hovered) return;
  state.hovered = voice;
  redraw();
}

/** The keyboard's cross for drawing, as shares of the picture's width and height from its centre. */
const cross = { x: 0, y: 0 };
const crossPoint = () => ({ x: (cross.x + 0.5) * view.width, y: (cross.y + 0.5) * view.height });

function arrow(dx, dy, { shiftKey }) {
  if (shiftKey) return view.zoom(1.5 ** dx, 1.5 ** -dy);
  if (!state.isDrawing) return view.pan((dx * view.width) / 8, (dy * view.height) / 8);
  [cross.x, cross.y] = [cross.x + dx / 50, cross.y + dy / 100].map((own) => clamp(own, -0.5, 0.5));
  byId("crosshair").style.translate = `${100 * cross.x}% ${100 * cross.y}%`;
  hover(crossPoint());
}

/** Close in on the cursor, if it has been put somewhere in view. */
function zoom(factor) {
  const x = view.x(player.time);
  view.zoom(factor, 1, x > 1 && x < view.width ? x : view.width / 2);
}

function showSpeed() {
  byId("speed").classList.toggle("changed", player.speed !== 1);
}

const KEYS = {
  " ": playOrPause,
  "+": () => zoom(2),
  "=": () => zoom(2),
  "-": () => zoom(0.5),
  0: () => view.show(view.home),
  r: () => {
    byId("layer").selectedIndex ^= 1;
    redraw();
  },
  s: () => toggle("solo", state.chosen?.group),
  m: () => toggle("mute", state.chosen?.group),
  g: () => setDrawing(!state.isDrawing),
  backspace: () => state.isDrawing && guides.undo(),
  escape: () => {
    setDrawing(false);
    choose(null);
    byId("help").hidePopover();
  },
};
// Lists and the slider need these keys for themselves.
const PICTURE_KEYS = {
  arrowleft: (event) => arrow(-1, 0, event),
  arrowright: (event) => arrow(1, 0, event),
  arrowup: (event) => arrow(0, -1, event),
  arrowdown: (event) => arrow(0, 1, event),
  home: () => seek(view.box.begin),
};

document.onkeydown = (event) => {
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
  const key = event.key.toLowerCase();
  if (key === "enter" && state.isDrawing && event.target === view.area) addPoint(crossPoint());
  const action = KEYS[key] ?? (event.target.matches("select, input") ? null : PICTURE_KEYS[key]);
  if (!action) return;
  event.preventDefault();
  action(event);
};
// Some browsers press the focused button when Space is released.
document.onkeyup = (event) => {
  if (event.key === " ") event.preventDefault();
};
document.onclick = ({ target }) => {
  const tab = target.closest("[role=tab]");
  if (tab) showPanel(tab.getAttribute("aria-controls"));
  toggle(target.dataset.kind, target.dataset.group);
};

const BUTTONS = {
  play: playOrPause,
  "zoom-in": KEYS["+"],
  "zoom-out": KEYS["-"],
  "zoom-all": KEYS[0],
  draw: KEYS.g,
  "next-guide": () => setDrawing(true),
  undo: () => guides.undo(),
  download: () => guides.download(),
  "hear-all": () => {
    mixer.clear();
    showMixer();
  },
};
for (const [id, action] of Object.entries(BUTTONS)) byId(id).onclick = action;
byId("layer").onchange = byId("colouring").onchange = redraw;
byId("window").oninput = () => picture.update();
byId("speed").onchange = ({ target }) => {
  player.speed = Number(target.value);
  player.refresh();
  showSpeed();
};
matchMedia("(prefers-color-scheme: dark)").onchange = redraw;
view.listen(click, hover);

for (const [speed, text] of sound.speeds)
  byId("speed").add(new Option(text, speed, false, speed === sound.speed));
byId("residual").append(element("span", { className: "group" }, ...mixerButtons("residual", 0)));
showSpeed();
showPanel("voices");
