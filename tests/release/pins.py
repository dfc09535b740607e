"""Holds what the code offers today against what was promised, in the files under pinned/.

A file lists subjects, each with its indented facts. A fact that ends in `!` is a demand on the user, such as
a required flag: it may be relaxed, but a subject that has been promised may not gain one.
"""

from pathlib import Path

from tests.release import doors, stored, surface

FOLDER = Path(__file__).parent / "pinned"
ADD = "python -m tests.release add"
COLUMNS = 110
READERS = {
    "commands": surface.commands,
    "settings": surface.settings,
    "http": surface.http,
    "metrics": surface.metrics,
    "fix": surface.fix,
    "codes": surface.codes,
    "testing": surface.testing,
    "doors": doors.doors,
    "stored": stored.layouts,
}


def read(name):
    pins = {}
    for line in (FOLDER / f"{name}.txt").read_text("utf-8").splitlines():
        if line.startswith(" "):
            next(reversed(pins.values())).extend(line.strip().split("; "))
        else:
            pins[line] = []
    return pins


def write(name, pins):
    lines = []
    for subject, facts in pins.items():
        lines.append(subject)
        for index, fact in enumerate(facts):
            assert "; " not in fact, fact
            if index and len(lines[-1]) + len(fact) + 2 <= COLUMNS:
                lines[-1] += f"; {fact}"
            else:
                lines.append(f"    {fact}")
    (FOLDER / f"{name}.txt").write_text("\n".join(lines) + "\n", "utf-8")


def breaks(pinned, today):
    found = []
    for subject, facts in pinned.items():
        if subject not in today:
            found.append(f"{subject}: is gone")
            continue
        new = [fact for fact in today[subject] if fact not in facts]
        for fact in facts:
            if fact not in today[subject] and fact.removesuffix("!") not in today[subject]:
                heirs = [each for each in new if _name(each) == _name(fact)]
                new = [each for each in new if each not in heirs]
                found.append(f"{subject}: `{fact}` is {f'now `{heirs[0]}`' if heirs else 'gone'}")
        found += [f"{subject}: `{fact[:-1]}` is new, and required" for fact in new if fact.endswith("!")]
    if stored.REVISIONS in pinned and stored.REVISIONS not in (added := additions(pinned, today)):
        cure = "so raise REVISION in strikeline/core/rows.py, or an older release would drop it"
        found += [f"{each}: stores more, {cure}" for each in added if not each.startswith(stored.SIMULATOR)]
    return found


def additions(pinned, today):
    new = {
        subject: [f for f in facts if f not in pinned.get(subject, ())] for subject, facts in today.items()
    }
    return {subject: facts for subject, facts in new.items() if facts or subject not in pinned}


def extended(pinned, today):
    added = additions(pinned, today)
    return {subject: pinned.get(subject, []) + added.get(subject, []) for subject in pinned | added}


def _name(fact):
    return fact.split()[0].rstrip(":!")
