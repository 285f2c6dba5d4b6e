//! `peach learn` and `--examples`.

use std::io::{IsTerminal, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::arguments::{Learn, Transcribe};
use super::console::Console;
use super::failure::Failure;
use super::plan::recordings;
use crate::event::VOICES;
use crate::files::output::{self, Output, is_standard_stream};
use crate::files::{Error, learn_file, load_examples};
use crate::{Engine, Examples, ExamplesError, Preset, Settings, Teacher, key_name};

pub(super) fn learn(arguments: &Learn) -> Result<(), Failure> {
    check_call(arguments)?;
    let inputs = recordings(&arguments.inputs)?;
    let mut file = Output::create(&arguments.output)?;
    let console = Console::new(inputs.len(), arguments.quiet);
    console.end_cleanly_on_signals();
    let taught = teach(&inputs, arguments, &console);
    console.close();
    let teacher = taught?;

    let stem = arguments
        .output
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy();
    let nothing = |error| match &inputs[..] {
        [only] => Error::new(only, error),
        _ => Error::new(&arguments.output, error),
    };
    let mut examples = teacher
        .examples(arguments.name.as_deref().unwrap_or(&stem))
        .map_err(nothing)?;
    examples.set_plays_chords(arguments.chords);
    file.fill(|file| file.write_all(&examples.to_bytes()))?;
    output::commit(vec![file])?;

    let keys = examples.keys();
    let range = match keys[..] {
        [low, .., high] => format!(
            "{} keys from {} to {}",
            keys.len(),
            key_name(low),
            key_name(high)
        ),
        _ => keys.iter().map(|&key| key_name(key)).collect(),
    };
    let (name, pitched_s, path) = (
        examples.name(),
        teacher.pitched_s(),
        arguments.output.display(),
    );
    console.inform(format_args!(
        "{name}: learned {range} in {pitched_s:.1} s of single notes; wrote {path}"
    ));
    Ok(())
}

fn check_call(Learn { output, inputs, .. }: &Learn) -> Result<(), Failure> {
    let is_examples = |it: &std::ffi::OsStr| it.eq_ignore_ascii_case("examples");
    let reads_pipe = inputs.iter().any(|input| is_standard_stream(input));
    // `peach learn *.wav` must not cost the first recording.
    if !output.extension().is_some_and(is_examples) {
        let name = output.display();
        Err(Failure::Usage(format!(
            "the first name is the file to write, and must end in .examples, which {name} does not"
        )))
    } else if inputs.iter().any(|input| is_same_file(input, output)) {
        Err(Failure::Usage(format!(
            "{} is an input, and would be written over",
            output.display()
        )))
    } else if reads_pipe && std::io::stdin().is_terminal() {
        Err(Failure::Usage(
            "- reads audio from a pipe, and there is none".to_owned(),
        ))
    } else {
        Ok(())
    }
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    one.canonicalize()
        .is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}

fn teach(inputs: &[PathBuf], arguments: &Learn, console: &Console) -> Result<Teacher, Error> {
    let mut teacher = Teacher::new(&Settings {
        tuning_hz: arguments.tuning,
        ..Preset::full().settings
    });
    for input in inputs {
        let mut progress = console.track(input);
        let warnings = learn_file(&mut teacher, input, arguments.channel.into(), |share| {
            progress(share);
            ControlFlow::Continue(())
        })?;
        progress(Some(1.0));
        for warning in warnings {
            console.alert(format_args!("warning: {}: {warning}", input.display()));
        }
    }
    Ok(teacher)
}

/// Reads the files of `--examples`, which choose their engine unless another was asked for.
pub(super) fn load(arguments: &Transcribe, preset: &mut Preset) -> Result<Vec<Examples>, Failure> {
    let (paths, engine) = (&arguments.examples, &mut preset.settings.engine);
    if !paths.is_empty() && !arguments.settings.has("engine") {
        *engine = Engine::Example;
    }
    let wrong = match (*engine == Engine::Example, paths.len()) {
        (true, 0) => {
            "the example engine needs --examples FILE for each source; `peach learn` makes them"
                .to_owned()
        }
        (false, 1..) => "--examples goes with --engine example alone".to_owned(),
        (true, _) if arguments.voices > 1 => {
            "--voices is for untaught mixtures; --examples gives each source its voice".to_owned()
        }
        (_, count) if count > VOICES => ExamplesError::TooManySources(count).to_string(),
        _ => return paths.iter().map(|path| Ok(load_examples(path)?)).collect(),
    };
    Err(Failure::Usage(wrong))
}
