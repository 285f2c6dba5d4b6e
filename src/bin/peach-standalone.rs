//! Peach as a program of its own: from an audio input to a MIDI port, with the plugin's editor.

fn main() -> std::process::ExitCode {
    peach::standalone::main()
}
