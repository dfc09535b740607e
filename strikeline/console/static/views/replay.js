// The controls of a recording that is being replayed. They are on screen only while there is one.

import { get, send } from "../lib/api.js";
import { atOnce, signature } from "../lib/dialog.js";
import { button, h, say, select, setChoices, setText } from "../lib/dom.js";
import { dateOf, day, zonedClock } from "../lib/format.js";
import { live, onPulse } from "../lib/live.js";
import { poll } from "../lib/poll.js";

const REPLAY_MS = 1000;
const SPEEDS = [0.5, 1, 2, 5, 10, 30, 60, 300];
const NOTCHES = 1000;

export function replayBar() {
  const command = (method, route, terms) => atOnce(async () => show(await send(method, route, terms())));
  const steer = (terms) => command("PUT", "replay", () => ({ ...signature(), ...terms() }));
  const play = button(
    "",
    steer(() => ({ paused: shown.state === "playing" })),
  );
  const step = button(
    "Step",
    command("POST", "replay/step", () => ({})),
  );
  const speed = select({ ariaLabel: "Speed", onchange: steer(() => ({ speed: Number(speed.value) })) }, []);
  const place = h("input", { type: "range", ariaLabel: "Position", max: NOTCHES });
  const seek = command("POST", "replay/seek", () => ({ time: timeAt(place.value) }));
  const [state, time, about] = [h("span.chip"), h("span.when"), h("span.note")];
  const parts = [h("h2", {}, "Replay"), state, play, step, speed, place, time, about];
  const node = h("section.replay", { ariaLabel: "Replay", hidden: true }, ...parts);
  const polling = poll(
    REPLAY_MS,
    async (signal) => live.pulse?.replay && show(await get("replay", {}, signal)),
    () => {},
  );
  let shown = null;
  let isDragged = false;

  place.oninput = () => {
    isDragged = true;
    tellTime(timeAt(place.value));
  };
  place.onchange = () => seek().then(() => (isDragged = false));
  onPulse(({ pulse }) => pulse?.replay && !shown && polling.now());

  const span = () => Date.parse(shown.ends_at) - Date.parse(shown.starts_at);
  const timeAt = (notch) => new Date(Date.parse(shown.starts_at) + (span() * notch) / NOTCHES).toISOString();
  const isOneDay = () => dateOf(shown.starts_at) === dateOf(shown.ends_at); // whose file may name no date
  const tellTime = (at) => setText(time, `${isOneDay() ? "" : `${day(dateOf(at))} `}${zonedClock(at)}`);

  function show(latest) {
    node.hidden = latest.state === "none";
    if (node.hidden) return;
    shown = latest;
    say(state, shown.state, shown.state === "playing" ? "good" : "warn");
    setText(play, shown.state === "playing" ? "Pause" : "Play");
    play.disabled = step.disabled = shown.state === "ended";
    const speeds = [...new Set([...SPEEDS, shown.speed])].sort((one, other) => one - other);
    setChoices(
      speed,
      speeds.map((each) => [String(each), `${each}×`]),
    );
    speed.value = shown.speed;
    say(about, shown.trouble ?? shown.file.split("/").at(-1), shown.trouble ? "bad" : "muted");
    if (isDragged) return;
    place.value = (NOTCHES * (Date.parse(shown.time) - Date.parse(shown.starts_at))) / (span() || 1);
    tellTime(shown.time);
  }

  return { node, poll: polling };
}
