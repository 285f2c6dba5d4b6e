"""Record the MIDI that Peach's VST3 makes from a WAV file, in a headless Ardour 7.

The stereo, 48 kHz WAV plays in real time through the plugin into a record-armed MIDI
track. FOLDER receives take.mid, whose time 0 is the start of the WAV, with Ardour's log
and session. Ardour runs in a home folder of its own, and needs no display or sound card.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import time
import xml.etree.ElementTree as ET
from dataclasses import dataclass
from pathlib import Path

LIBRARIES = Path("/usr/lib/ardour7")
SCRIPT = Path(__file__).resolve().with_suffix(".lua")
RATE_HZ = 48000
CHANNELS = 2
SPARE_S = 120


@dataclass
class Ardour:
    """Runs Ardour's programs, with their output in one log."""

    folder: Path
    limit_s: float

    def run(self, *command: str | Path) -> str:
        home = self.folder / "home"
        inherited = ("XDG_", "ARDOUR_", "VST3_")
        environment = {k: v for k, v in os.environ.items() if not k.startswith(inherited)}
        environment |= {"HOME": str(home), "TMPDIR": str(home), "LC_ALL": "C.UTF-8"}
        environment["LD_LIBRARY_PATH"] = str(LIBRARIES)
        try:
            result = subprocess.run(
                command,
                env=environment,
                cwd=home,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                timeout=self.limit_s,
                check=False,
            )
        except subprocess.TimeoutExpired:
            sys.exit(f"error: {command[0]} did not finish in time")
        output = result.stdout.decode(errors="replace")
        with (self.folder / "ardour.log").open("a") as log:
            log.write(output)
        if result.returncode:
            sys.exit(f"error: {command[0]} ended with status {result.returncode}:\n{output}")
        return output

    def lua(self, step: str, *arguments: str) -> str:
        output = self.run("ardour7-lua", SCRIPT, step, self.folder / "session", *arguments)
        if "FINISHED" not in output:
            sys.exit(f"error: Ardour did not {step} the session:\n{output}")
        return output

    def install(self, bundle: Path) -> None:
        """Headless Ardour knows only scanned plugins, and only from a scan after their date."""
        home = self.folder / "home"
        installed = shutil.copytree(bundle, home / ".vst3" / bundle.name)
        if "Found Plugin: Peach" not in self.run(LIBRARIES / "ardour-vst3-scanner", installed):
            sys.exit(f"error: Ardour finds no plugin called Peach in {bundle}")
        for cache in home.rglob("*.v3i"):
            os.utime(cache, (time.time() + 2, time.time() + 2))


def length_in_samples(wav: Path) -> int:
    entries = ["-show_entries", "stream=duration_ts", "-of", "csv=p=0"]
    return int(subprocess.check_output(["ffprobe", "-v", "error", *entries, str(wav)]))


def import_wav(session: Path, wav: Path, samples: int) -> None:
    """Put the WAV on the audio track by editing the session, as Lua has no call for that."""
    shutil.copyfile(wav, next(session.glob("interchange/*/audiofiles")) / "in.wav")
    tree = ET.parse(session / "take.ardour")
    root = tree.getroot()
    playlist, sources = root.find("Playlists/Playlist[@type='audio']"), root.find("Sources")
    if playlist is None or sources is None:
        sys.exit("error: Ardour's session has no audio track")
    first_id = int(root.attrib["id-counter"])
    root.set("id-counter", str(first_id + CHANNELS + 1))
    region = ET.SubElement(playlist, "Region", name="in", type="audio", start="0", position="0")
    region.attrib.update(id=str(first_id + CHANNELS), channels=str(CHANNELS), length=str(samples))
    for channel in range(CHANNELS):
        source = ET.SubElement(sources, "Source", name="in.wav", type="audio", flags="", origin="")
        source.attrib.update(id=str(first_id + channel), channel=str(channel))
        region.set(f"source-{channel}", source.attrib["id"])
        region.set(f"master-source-{channel}", source.attrib["id"])
    tree.write(session / "take.ardour", encoding="UTF-8", xml_declaration=True)


def record(bundle: Path, wav: Path, monitoring: str, folder: Path) -> None:
    samples = length_in_samples(wav)
    ardour = Ardour(folder, 2 * samples / RATE_HZ + SPARE_S)
    ardour.install(bundle)
    ardour.lua("create", str(RATE_HZ), str(CHANNELS))
    import_wav(folder / "session", wav, samples)
    output = ardour.lua("record", str(samples + RATE_HZ // 2), monitoring)
    takes = re.findall(r"^TAKE (.*)", output, re.MULTILINE)
    if len(takes) != 1:
        sys.exit(f"error: Ardour recorded {len(takes)} takes, not one")
    shutil.copyfile(takes[0], folder / "take.mid")
    latency = int(re.findall(r"^LATENCY (\d+)", output, re.MULTILINE)[0])
    print(f"  reported latency: {1000 * latency / RATE_HZ:.1f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bundle", type=Path)
    parser.add_argument("wav", type=Path)
    parser.add_argument("monitoring", choices=["Live", "Aligned"])
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    record(arguments.bundle, arguments.wav, arguments.monitoring, arguments.folder.resolve())


if __name__ == "__main__":
    main()
