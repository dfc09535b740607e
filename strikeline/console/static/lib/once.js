// Keeps one intention from becoming two actions. `send` in api.js also joins a repeat to the one in flight.

/** The second half of a double click, and the repeats of a held Enter or Space, press nothing. */
export function ignoreRepeats() {
  const ignore = (event) => {
    event.preventDefault();
    event.stopPropagation();
  };
  // Not only on buttons: the first click may have closed a dialog, and left a row or a link under the pointer.
  const isSecondClick = ({ detail, target }) => detail > 1 && !target.closest("input, label, summary");
  const isHeld = ({ repeat, key, target }) =>
    repeat && (key === "Enter" || (key === " " && target.matches("button")));
  addEventListener("click", (event) => isSecondClick(event) && ignore(event), true);
  addEventListener("keydown", (event) => isHeld(event) && ignore(event), true);
}

/** Returns `action`, made to do nothing while an earlier call of it is still running. */
export function once(action) {
  let isRunning = false;
  return async (...given) => {
    if (isRunning) return;
    isRunning = true;
    try {
      await action(...given);
    } finally {
      isRunning = false;
    }
  };
}
