"""Use the standalone program as on a stage, with a four-channel device whose third channel has a chord.

A display, JACK and PulseAudio must be running. The MIDI is read on JACK, whichever has the audio.
"""

import argparse
import base64
import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

import stage
from stage import Failure, Monitor, check, run, running, wait_for

CHORD = {57, 61, 64}
TUNE = 71
# On the other channels. None is a partial of the chord, or a neighbour of its keys.
DECOYS = [46, 53, 67]
CLOSES = 20
WAYS = [None, signal.SIGINT, signal.SIGTERM, signal.SIGHUP]
TO_MONITOR = ["--connect-jack-midi-output", "midi-monitor:input"]
DEVICES = {
    "jack": ["--input-device", "jackplay"],
    "pulse-audio": ["--input-device", "Monitor of Quad", "--output-device", "Speakers"],
    "alsa": ["--input-device", "quad", "--output-device", "speakers", "--period-size", "1024"],
}
# Four channels and no fewer, as on an interface.
ALSA = """
pcm.quad {
    type jack
    capture_ports { 0 jackplay:out_1 1 jackplay:out_2 2 jackplay:out_3 3 jackplay:out_4 }
    hint.description Quad
}
pcm.speakers { type pulse device speakers hint.description Speakers }
"""


class Scenes:
    def __init__(self, work: Path, peach: Path, program: list[str]) -> None:
        self.work, self.peach, self.program = work, peach, program
        self.session, self.log, self.midi = work / "session.json", work / "standalone.log", work / "midi.log"
        self.chord = work / "chord.wav"
        channels = [stage.tones([key], 2) for key in DECOYS]
        channels.insert(2, stage.tones(sorted(CHORD), 2))
        stage.write_wav(self.chord, channels, repeats=60)
        stage.plug("Speakers", "front-left,front-right", 44100)
        self.quad = stage.plug("Quad", stage.QUAD_MAP)
        (work / "alsa").mkdir()
        (work / "alsa/asoundrc").write_text(ALSA)
        os.environ["XDG_CONFIG_HOME"] = str(work)

    def remember(self, params: dict[str, object], examples: str = "") -> None:
        plugin = {"params": params, "fields": {"format": "2", "examples": examples}}
        self.session.write_text(json.dumps({"format": 1, "devices": {}, "plugin": plugin}))

    @contextmanager
    def opened(self, *flags: str) -> Iterator[subprocess.Popen[bytes]]:
        wait_for("the last window to go", lambda: not stage.window())
        with running([*self.program, "--session", str(self.session), *flags], self.log) as process:
            wait_for("the window", stage.window)
            yield process

    def on(self, system: str, *flags: str) -> AbstractContextManager[subprocess.Popen[bytes]]:
        return self.opened("--backend", system, *DEVICES[system], "--input-channel", "3", *TO_MONITOR, *flags)

    @contextmanager
    def playing(self, system: str = "pulse-audio") -> Iterator[None]:
        log, is_on_jack = self.work / "play.log", system != "pulse-audio"
        pulse = ["paplay", "--device=quad", f"--channel-map={stage.QUAD_MAP}"]
        with running([*(["sndfile-jackplay"] if is_on_jack else pulse), self.chord], log):
            if is_on_jack:
                wait_for("the player's clock", lambda: "->" in log.read_text())
            yield

    def hear(self, text: str) -> None:
        wait_for(f"the program to say '{text}'", lambda: text in self.log.read_text())

    def close(self, process: subprocess.Popen[bytes], way: signal.Signals | None) -> None:
        if way:
            process.send_signal(way)
        else:
            stage.press_close()
        wait_for("the program to end", lambda: process.poll() is not None)
        check(process.returncode == 0, f"the program ended with the status {process.returncode}")
        check("warning" not in self.log.read_text(), "the program had to give up on a device")

    def resize(self, before: str, after: str) -> None:
        window = str(stage.window())
        wait_for(f"the size {before}", lambda: before in run("xdotool", "getwindowgeometry", window))
        run("xdotool", "windowsize", window, *after.split("x"))
        wait_for("the new size to be saved", lambda: after in self.session.read_text())

    def taught(self) -> str:
        scale, examples = self.work / "scale.wav", self.work / "scale.examples"
        stage.write_wav(scale, [[sample for key in sorted(CHORD) for sample in stage.tones([key], 0.6)]])
        examples.unlink(missing_ok=True)
        run(self.peach, "learn", examples, scale, "--chords")
        return base64.b64encode(examples.read_bytes()).decode()

    def closing(self, system: str, count: int) -> None:
        examples, most_s, whole = self.taught(), 0.0, Monitor(self.midi)
        for index in range(count):
            engine = "example" if index // len(WAYS) % 2 == 0 else "hybrid"
            self.remember({"engine": {"string": engine}, "bend": {"string": "mpe"}}, examples)
            monitor = Monitor(self.midi)
            with self.playing(system), self.on(system) as process:
                monitor.wait_until_held(CHORD)
                began = time.monotonic()
                self.close(process, WAYS[index % len(WAYS)])
                most_s = max(most_s, time.monotonic() - began)
            monitor.wait_until_silent()
            check(not monitor.started() & set(DECOYS), "another channel was heard")
            check(str(process.pid) not in run("ps", "-e", "-o", "sess=").split(), "a process is left")
            check("peach" not in run("jack_lsp"), "JACK still has the program's ports")
            wait_for("its streams to go", lambda: not run("pactl", "list", "short", "source-outputs"))
        sizes = {len(message) for message in whole.messages() if message[0] >> 4 == 0xD}
        check(sizes == {2}, f"channel pressure has {sizes} bytes")
        print(f"  closed in mid-chord {count} times, in {most_s:.2f} s at most, and no note or process was left")

    def jack(self) -> None:
        self.closing("jack", CLOSES)

    def pulse(self) -> None:
        self.closing("pulse-audio", CLOSES)

    def alsa(self) -> None:
        self.closing("alsa", len(WAYS))

    def unplugging(self) -> None:
        self.remember({})
        monitor = Monitor(self.midi)
        with self.on("pulse-audio") as process:
            with self.playing():
                monitor.wait_until_held(CHORD)
                # The server moves the player and Peach's stream to the device that is left.
                run("pactl", "unload-module", self.quad)
                self.hear("Monitor of Quad is unplugged")
                monitor.wait_until_silent()
            self.quad = stage.plug("Quad", stage.QUAD_MAP)
            with self.playing():
                monitor.wait_until_held(CHORD)
                # A driver that hangs gives no error.
                run("pactl", "suspend-sink", "quad", "1")
                self.hear("has stopped")
                monitor.wait_until_silent()
                run("pactl", "suspend-sink", "quad", "0")
                monitor.wait_until_held(CHORD)
                self.close(process, signal.SIGTERM)
        print("  an unplugged device and a dead one end the notes, and are heard again when they are back")

    def speakers(self) -> None:
        self.remember({})
        for flags in [], ["--monitor"]:
            monitor = Monitor(self.midi)
            with self.on("pulse-audio", *flags) as process, self.playing():
                monitor.wait_until_held(CHORD)
                self.hear("Output: Speakers")
                if flags:
                    wait_for("the input to be heard", lambda: stage.peak_of("speakers") > 0.1)
                else:
                    check(stage.peak_of("speakers") == 0, "the input reached the speakers unasked")
                self.close(process, signal.SIGTERM)
        print("  the input reaches the speakers only when asked")

    def memory(self) -> None:
        fixture = (Path(__file__).parents[2] / "tests/fixtures/standalone-1.json").read_text()
        self.session.write_text(fixture)
        for before, after in ("1000x660", "1200x700"), ("1200x700", "980x640"):
            with self.opened() as process:
                self.hear("Input: Monitor of Quad")
                self.hear("MIDI: midi-monitor:input")
                self.resize(before, after)
                self.close(process, None)
        old, new = json.loads(fixture), json.loads(self.session.read_text())
        check(new["devices"] == old["devices"] | {"midi-input": "none"}, "the devices have changed")
        check(new["plugin"]["params"].items() >= old["plugin"]["params"].items(), "the settings have changed")
        check(new["plugin"]["fields"]["examples"] == old["plugin"]["fields"]["examples"], "the source is lost")
        check('"Verse"' in new["plugin"]["fields"]["takes"], "the take is lost")
        print("  the devices, window, settings, take and source are remembered")

    def footswitch(self) -> None:
        """With the mappings of the fixture: Hold follows CC 64, a pad is Panic, and CC 80 steps Split."""
        session = json.loads((Path(__file__).parents[2] / "tests/fixtures/standalone-2.json").read_text())
        self.session.write_text(json.dumps(session | {"devices": {"midi-input": session["devices"]["midi-input"]}}))
        down, up, panic = b"\xb0\x40\x7f", b"\xb0\x40\x00", b"\x99\x24\x40"
        tune, monitor = self.work / "tune.wav", Monitor(self.midi)
        stage.write_wav(tune, [stage.tones([TUNE], 0.5) + [0] * stage.RATE_HZ] * 4)

        def is_saved(name: str, value: object) -> None:
            def saved() -> list[object]:
                return list(json.loads(self.session.read_text())["plugin"]["params"].get(name, {}).values())

            wait_for(f"{name} to become {value}", lambda: saved() == [value])

        def hold_chord(send: Callable[[bytes], None]) -> None:
            with self.playing("jack"):
                monitor.wait_until_held(CHORD)
                send(down)
                is_saved("hold", True)
            time.sleep(1)
            check(monitor.held() >= CHORD, f"only {monitor.held()} outlasted the sound")

        with ExitStack() as plugged:
            send = plugged.enter_context(stage.footswitch())
            with self.on("jack") as process:
                self.hear("MIDI input: footswitch:out\n")
                hold_chord(send)
                over = Monitor(self.midi)
                run("sndfile-jackplay", "--loop=3", tune)
                check(TUNE in over.started() and TUNE not in over.held(), "the tune did not come and go")
                check(monitor.held() >= CHORD, "the tune ended the chord")
                send(up)
                monitor.wait_until_silent()
                is_saved("hold", False)

                hold_chord(send)
                send(panic)
                monitor.wait_until_silent()
                send(up)
                is_saved("hold", False)

                hold_chord(send)
                plugged.close()
                self.hear("footswitch:out is unplugged")
                monitor.wait_until_silent()
                is_saved("hold", False)
                send = plugged.enter_context(stage.footswitch())
                wait_for("the footswitch", lambda: self.log.read_text().count("MIDI input: footswitch:out\n") == 2)

                send(b"\xc0\x03")
                is_saved("highest", 67)
                send(b"\xb0\x50\x7f")
                is_saved("split", "below-key")
                with self.playing("jack"):
                    wait_for("the bass", lambda: any(it[0] == 0x93 for it in monitor.messages()))
                    send(down)
                    is_saved("hold", True)
                    check(monitor.held(), "no note is held")
                    self.close(process, signal.SIGTERM)
        monitor.wait_until_silent()
        check(json.loads(self.session.read_text())["mappings"] == session["mappings"], "the mappings have changed")
        print("  a held chord outlasts a tune, and ends with the pedal, Panic, a pulled cable and the program")
        print("  a program change picks a preset, and a switch turns Split on")

    def wasapi(self) -> None:
        """For the Windows build. Wine has no MIDI port here, so the built-in synth tells of the notes."""
        self.remember({"synth": {"bool": True}})
        with self.opened(*DEVICES["pulse-audio"], "--input-channel", "3") as process, self.playing():
            self.hear("Input: Monitor of Quad")
            wait_for("the synth", lambda: stage.peak_of("speakers") > 0.01)
            if picture := os.environ.get("SCREENSHOT"):
                run("import", "-window", str(stage.window()), picture)
            self.close(process, None)
        print("  the third of four channels plays the built-in synth")


def main() -> None:
    every = ["jack", "pulse", "alsa", "unplugging", "speakers", "memory", "footswitch"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scene", choices=["all", *every, "wasapi"])
    parser.add_argument("work", type=Path, help="an empty folder")
    parser.add_argument("peach", type=Path, help="the command line")
    parser.add_argument("program", nargs="+", help="the standalone program")
    arguments = parser.parse_args()
    scenes = Scenes(arguments.work, arguments.peach, arguments.program)
    try:
        with ExitStack() as stack:
            if arguments.scene != "wasapi":
                stack.enter_context(running(["stdbuf", "-oL", "jack_midi_dump", "-a"], scenes.midi))
                wait_for("the MIDI monitor", lambda: "midi-monitor:input" in run("jack_lsp"))
            for name in every if arguments.scene == "all" else [arguments.scene]:
                print(f"The standalone program, scene '{name}':", flush=True)
                getattr(scenes, name)()
    except Failure as failure:
        sys.exit(f"error: {failure}\n{scenes.log.read_text()}")


if __name__ == "__main__":
    main()
