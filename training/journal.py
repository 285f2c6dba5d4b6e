"""The log of a run: a line of JSON for each event, in the work folder, and the same on the terminal."""

import json
from datetime import UTC, datetime
from pathlib import Path


class Journal:
    def __init__(self, work: Path) -> None:
        self.path = work / "logs" / f"{datetime.now(UTC):%Y-%m-%d-%H%M%S}.jsonl"
        self.path.parent.mkdir(parents=True, exist_ok=True)

    def note(self, event: str, **facts: object) -> None:
        with self.path.open("a", encoding="utf-8") as file:
            print(json.dumps({"time": f"{datetime.now(UTC):%FT%TZ}", "event": event} | facts), file=file)
        shown = (
            f"{name} {fact:.3f}" if isinstance(fact, float) else f"{name} {fact}"
            for name, fact in facts.items()
            if not isinstance(fact, dict)
        )
        print(f"{event}:", ", ".join(shown), flush=True)
