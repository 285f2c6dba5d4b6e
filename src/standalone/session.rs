//! The file in which the program remembers its devices, its mappings and the plugin's state.

use std::fs::{self, File, TryLockError};
use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use nice_plug::prelude::PluginState;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::choice::Choice;
use super::control::Mapping;
use super::{parameters, say};
use crate::files::{Error, output};
use crate::plugin::lock::lock;
use crate::plugin::params::Parameters;

/// Format 2 adds the MIDI input and its mappings.
const FORMAT: u64 = 2;
/// How each saved file begins.
const OPENING: &[u8] = b"{\n  \"format\"";
/// As many links in a row as Linux follows.
const MOST_LINKS: usize = 40;

#[derive(Serialize)]
struct Stored<'a> {
    format: u64,
    devices: &'a Choice,
    mappings: &'a [Mapping],
    /// It has a version of its own.
    plugin: PluginState,
}

pub struct Session {
    params: Arc<Parameters>,
    devices: Choice,
    pub mappings: Vec<Mapping>,
    /// There is none if the file must not be written.
    path: Option<PathBuf>,
    /// Locked, so that a second Peach does not write over this one's takes.
    _claim: Option<File>,
    /// What was saved last, or would have been at the start.
    saved: Vec<u8>,
    /// Why the latest save failed.
    failure: Option<Error>,
}

impl Session {
    /// Loads the file into `params`, as far as it can be read. The editor tells of the rest.
    pub fn open(path: Option<PathBuf>, params: &Arc<Parameters>) -> Self {
        let mut session = Self {
            params: params.clone(),
            devices: Choice::default(),
            mappings: Vec::new(),
            path: None,
            _claim: None,
            saved: Vec::new(),
            failure: None,
        };
        let usual = || Some(dirs::config_dir()?.join("peach").join("standalone.json"));
        match path.or_else(usual).map(past_links) {
            Some(path) => match session.load(&path) {
                Ok(()) => session.path = Some(path),
                Err(error) => session.warn(format!("Nothing will be remembered. {error}.")),
            },
            None => session.warn("Nothing will be remembered: there is no folder for settings."),
        }
        session.saved = session.to_bytes();
        session
    }

    pub fn devices(&self) -> &Choice {
        &self.devices
    }

    /// Whether what the user does will be there next time.
    pub fn is_kept(&self) -> bool {
        self.path.is_some() && self.failure.is_none()
    }

    /// Writes the file whole, if anything has changed.
    pub fn save(&mut self, devices: Option<Choice>) {
        if let Some(devices) = devices {
            self.devices = devices;
        }
        let Some(path) = &self.path else { return };
        let bytes = self.to_bytes();
        if bytes == self.saved {
            return;
        }
        let failure = output::save(path, |file| file.write_all(&bytes)).err();
        match &failure {
            None => self.saved = bytes,
            Some(_) if failure == self.failure => {}
            Some(error) => self.warn(format!("The settings and takes were not saved. {error}.")),
        }
        self.failure = failure;
    }

    fn to_bytes(&self) -> Vec<u8> {
        let stored = Stored {
            format: FORMAT,
            devices: &self.devices,
            mappings: &self.mappings,
            plugin: parameters::state_of(&self.params),
        };
        // Only a map with keys that are not strings could fail.
        serde_json::to_vec_pretty(&stored).unwrap_or_default()
    }

    /// Fails if the file must be left alone.
    fn load(&mut self, path: &Path) -> Result<(), Error> {
        if output::is_stream(path) {
            return Err(Error::new(path, "it is not a file"));
        }
        // Claimed first, or another Peach could save between the reading and the claim.
        let claim = claim(path);
        let bytes = match fs::read(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            read => Some(read.map_err(|error| Error::reading(path, &error))?),
        };
        let flaw = bytes.as_ref().and_then(|bytes| self.restore(bytes));
        self._claim = Some(claim?);
        remove_leftovers(output::folder_of(path));
        if let (Some(bytes), Some(flaw)) = (bytes, flaw) {
            // The next save would lose what could not be read.
            let copy = path.with_added_extension(format!("{:08x}", crc32fast::hash(&bytes)));
            output::save(&copy, |file| file.write_all(&bytes))?;
            self.warn(format!("{flaw} The file is kept as {}.", copy.display()));
        }
        Ok(())
    }

    /// Gives a sentence on what could not be read, if the next save will lack it.
    fn restore(&mut self, bytes: &[u8]) -> Option<String> {
        let stored: Value = serde_json::from_slice(bytes).unwrap_or_default();
        let is_whole = [
            Choice::deserialize(&stored["devices"]).map(|devices| self.devices = devices),
            Option::deserialize(&stored["mappings"])
                .map(|it| self.mappings = it.unwrap_or_default()),
            PluginState::deserialize(&stored["plugin"])
                .map(|state| parameters::restore(&self.params, state)),
        ]
        .iter()
        .all(Result::is_ok);
        let saved = &self.params.saved;
        let warning = lock(&saved.warning).clone();
        match stored["format"].as_u64() {
            Some(format) if format > FORMAT => {
                Some("The saved session is from a newer Peach, and was loaded in part.".into())
            }
            Some(_) if is_whole && saved.has_lost_settings.load(Relaxed) => warning,
            Some(_) if is_whole => {
                warning.inspect(|text| say(text));
                None
            }
            _ => Some("The saved session is damaged.".into()),
        }
    }

    fn warn(&self, text: impl Into<String>) {
        let text = text.into();
        say(&text);
        *lock(&self.params.saved.warning) = Some(text);
    }
}

/// The name of the file itself, which need not exist yet, so that all its names share one lock.
fn past_links(mut path: PathBuf) -> PathBuf {
    for _ in 0..MOST_LINKS {
        match fs::read_link(&path) {
            Ok(target) if !output::is_stream(&path) => path = output::folder_of(&path).join(target),
            _ => break,
        }
    }
    path
}

/// Removes the temporary files of saves that were killed. One that cannot be removed does no harm.
fn remove_leftovers(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if is_leftover(&entry).unwrap_or(false) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

fn is_leftover(entry: &fs::DirEntry) -> std::io::Result<bool> {
    let name = entry.file_name();
    let random = name
        .to_str()
        .and_then(|name| name.strip_prefix(output::STAGED_PREFIX));
    let is_random =
        |text: &&str| text.len() == 6 && text.bytes().all(|it| it.is_ascii_alphanumeric());
    let Some(random) = random.filter(is_random) else {
        return Ok(false);
    };
    if !entry.file_type()?.is_file() {
        return Ok(false);
    }
    let (mut file, mut bytes) = (File::open(entry.path())?, Vec::new());
    // A save that is under way has it locked.
    if matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)) {
        return Ok(false);
    }
    file.read_to_end(&mut bytes)?;
    let is_begun = bytes.starts_with(OPENING) || OPENING.starts_with(&bytes);
    // A whole one under a name such as `.peach-backup` is the user's own copy.
    let is_word = random.bytes().all(|it| it.is_ascii_lowercase());
    Ok(is_begun && !(is_word && serde_json::from_slice::<Value>(&bytes).is_ok()))
}

/// Locks a file beside the session's, since each save replaces that one.
fn claim(path: &Path) -> Result<File, Error> {
    let file = fs::create_dir_all(output::folder_of(path))
        .and_then(|()| File::create(path.with_added_extension("lock")))
        .map_err(|error| Error::writing(path, &error))?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(Error::new(
            path,
            "another Peach is using it; give this one its own with --session",
        )),
        // Some file systems have no locks, which is no reason to forget everything.
        _ => Ok(file),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::standalone::choice::{MidiPort, System};

    const FIXTURE: &str = include_str!("../../tests/fixtures/standalone-1.json");

    fn open(path: &Path) -> (Session, Option<String>) {
        let session = Session::open(Some(path.into()), &Arc::default());
        let warning = lock(&session.params.saved.warning).take();
        (session, warning)
    }

    #[test]
    fn version_1_loads_and_survives_a_save() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("session.json");
        fs::write(&path, FIXTURE).unwrap();
        for buffer_samples in [128, 64] {
            let (mut session, warning) = open(&path);
            assert_eq!(warning, None);
            let mut devices = session.devices().clone();
            assert_eq!(devices.system, System::PulseAudio);
            assert_eq!(devices.channels.to_string(), "3");
            assert_eq!(devices.buffer_samples, buffer_samples);
            assert_eq!(devices.midi, MidiPort::Jack("midi-monitor:input".into()));
            assert_eq!(
                (&devices.midi_input, &session.mappings[..]),
                (&MidiPort::None, &[][..])
            );
            let saved = &session.params.saved;
            assert_eq!(session.params.transpose.value(), 12);
            assert_eq!(session.params.preset().midi.bend, crate::Bend::Mpe);
            assert_eq!(*lock(&saved.editor_size), Some([1000, 660]));
            assert_eq!(saved.taught.list().len(), 1);
            assert_eq!(saved.takes.list().len(), 1);
            devices.buffer_samples = 64;
            session.save(Some(devices));
        }
    }

    #[test]
    fn version_2_loads_and_survives_a_save() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("session.json");
        let fixture = include_str!("../../tests/fixtures/standalone-2.json");
        fs::write(&path, fixture).unwrap();
        let (mut session, warning) = open(&path);
        assert_eq!(warning, None);
        let mut devices = session.devices().clone();
        assert_eq!(devices.midi_input, MidiPort::Jack("footswitch:out".into()));
        let sources = Vec::from_iter(session.mappings.iter().map(|it| it.source.to_string()));
        assert_eq!(
            sources[..3],
            [
                "CC 64, channel 1",
                "Note C2, channel 10",
                "Program 4, channel 1"
            ]
        );
        devices.buffer_samples = 64;
        session.save(Some(devices));
        let [old, new] = [fixture, &fs::read_to_string(&path).unwrap()]
            .map(|text| serde_json::from_str::<Value>(text).unwrap());
        assert_eq!(new["devices"]["buffer-samples"], 64);
        assert_eq!(new["mappings"], old["mappings"]);
    }

    #[test]
    fn a_file_that_cannot_be_read_in_full_is_kept() {
        let newer = FIXTURE.replacen("\"format\": 1", "\"format\": 3", 1);
        for (text, word) in [(&FIXTURE[..900], "damaged"), (&newer, "newer")] {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("session.json");
            fs::write(&path, text).unwrap();
            let (mut session, warning) = open(&path);
            session.save(Some(Choice {
                buffer_samples: 32,
                ..Choice::default()
            }));
            let warning = warning.unwrap();
            assert!(warning.contains(word), "{warning}");
            let (_, copy) = warning
                .trim_end_matches('.')
                .split_once("kept as ")
                .unwrap();
            assert_eq!(fs::read_to_string(copy).unwrap(), text);
            drop(session);
            assert_eq!(open(&path).1, None);
        }
    }

    #[test]
    fn a_second_program_leaves_the_file_to_the_first() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("session.json");
        fs::write(&path, FIXTURE).unwrap();
        let (first, (mut second, warning)) = (open(&path).0, open(&path));
        assert!(warning.unwrap().contains("another Peach"));
        assert_eq!(second.devices(), first.devices());
        second.save(Some(Choice::default()));
        assert!(first.is_kept() && !second.is_kept());
        assert_eq!(fs::read_to_string(&path).unwrap(), FIXTURE);
    }

    #[cfg(unix)]
    #[test]
    fn one_file_is_known_under_each_of_its_names() {
        use std::os::unix::fs::symlink;

        for exists in [true, false] {
            let folder = tempfile::tempdir().unwrap();
            let [path, link, far] =
                ["session.json", "link", "sub/far"].map(|it| folder.path().join(it));
            fs::create_dir(folder.path().join("sub")).unwrap();
            symlink(&path, &link).unwrap();
            symlink("../link", &far).unwrap();
            if exists {
                fs::write(&path, FIXTURE).unwrap();
            }
            for [one, other] in [[&path, &link], [&far, &path], [&link, &far]] {
                let (mut first, (second, warning)) = (open(one).0, open(other));
                assert!(warning.unwrap().contains("another Peach"));
                first.save(Some(Choice {
                    buffer_samples: 32,
                    ..Choice::default()
                }));
                assert!(first.is_kept() && !second.is_kept());
                assert!(link.is_symlink() && far.is_symlink());
            }
        }
    }

    #[test]
    fn what_a_killed_save_left_is_removed_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let files = [
            (".peach-a1B2c3", FIXTURE, false),
            (".peach-qwerty", &FIXTURE[..900], false),
            (".peach-Zz9Zz9", "", false),
            (".peach-backup", FIXTURE, true),
            (".peach-Notes1", "my own", true),
            (".peach-inUse1", FIXTURE, true),
        ];
        for (name, text, _) in files {
            fs::write(folder.path().join(name), text).unwrap();
        }
        let in_use = File::open(folder.path().join(".peach-inUse1")).unwrap();
        in_use.lock().unwrap();
        open(&folder.path().join("session.json"));
        for (name, _, stays) in files {
            assert_eq!(folder.path().join(name).exists(), stays, "{name}");
        }
    }
}
