//! Writes a file whole or not at all.
//!
//! The bytes gather in a file with no name, which vanishes however the program ends. Only when
//! they are complete do they get a name beside the target, and then the target's.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock};

use tempfile::NamedTempFile;

use super::Error;

/// Read-locked while temporary files have names. Whoever ends the process early write-locks it.
pub(crate) static NAMING: RwLock<()> = RwLock::new(());

/// Six random letters and digits follow it in the name of a temporary file.
pub(crate) const STAGED_PREFIX: &str = ".peach-";

/// Whether a path is `-`, which stands for standard input or output.
pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether a path is standard output, a pipe or a device, which cannot be replaced.
pub(crate) fn is_stream(path: &Path) -> bool {
    is_standard_stream(path) || fs::metadata(path).is_ok_and(|it| !it.is_file() && !it.is_dir())
}

/// The number of the open descriptor that a path names, such as 1 for `/dev/stdout`.
fn descriptor(path: &Path) -> Option<u32> {
    match (path.parent()?.to_str()?, path.file_name()?.to_str()?) {
        ("/dev", "stdout") => Some(1),
        ("/dev", "stderr") => Some(2),
        ("/dev/fd" | "/proc/self/fd", number) => number.parse().ok(),
        _ => None,
    }
}

/// The folder that holds a path.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// A file in the making. Dropped without [`commit`], it leaves no trace.
pub(crate) struct Output {
    path: PathBuf,
    /// The file to replace, past any links; `None` for a stream.
    target: Option<PathBuf>,
    spool: BufWriter<File>,
}

impl Output {
    /// Fails at once if the path cannot be written, before any work is spent on it.
    pub(crate) fn create(path: &Path) -> Result<Self, Error> {
        let is_stdout = descriptor(path) == Some(1);
        let path = if is_stdout { Path::new("-") } else { path };
        let refusal = match fs::metadata(path) {
            Ok(old) if old.is_dir() => Some("it is a folder".to_owned()),
            Ok(old) if old.is_file() && old.permissions().readonly() => {
                Some("it is read-only".to_owned())
            }
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                return Err(Error::writing(path, &error));
            }
            Err(_) if !folder_of(path).exists() => {
                Some(format!("there is no folder {}", folder_of(path).display()))
            }
            _ => None,
        };
        if let Some(refusal) = refusal {
            return Err(Error::new(path, format!("cannot write it: {refusal}")));
        }
        // The shell may have pointed a descriptor at a file, which must be added to and not replaced.
        let is_replaced = !is_stream(path) && descriptor(path).is_none();
        let target = is_replaced.then(|| path.canonicalize().unwrap_or(path.to_owned()));
        let spool = match &target {
            Some(target) => tempfile::tempfile_in(folder_of(target)),
            None => tempfile::tempfile(),
        };
        let spool = BufWriter::new(spool.map_err(|error| Error::writing(path, &error))?);
        Ok(Self {
            path: path.to_owned(),
            target,
            spool,
        })
    }

    /// Adds bytes through `write`, and puts the file's name on its error.
    pub(crate) fn fill(
        &mut self,
        write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<(), Error> {
        write(&mut self.spool).map_err(|error| Error::writing(&self.path, &error))
    }

    fn copy_to(&mut self, writer: &mut impl Write) -> io::Result<()> {
        self.spool.seek(SeekFrom::Start(0))?;
        io::copy(self.spool.get_mut(), writer)?;
        writer.flush()
    }

    fn stage(&mut self, target: &Path) -> io::Result<NamedTempFile> {
        // Made with `File`, to have a new file's usual permissions and not a temporary one's.
        let mut staged = tempfile::Builder::new()
            .prefix(STAGED_PREFIX)
            .make_in(folder_of(target), |path| File::create_new(path))?;
        // The lock, where there are locks, tells it from one that a killed program has left.
        let _ = staged.as_file().try_lock();
        self.copy_to(staged.as_file_mut())?;
        if let Ok(old) = fs::metadata(target) {
            // Some file systems keep no permissions, which is no reason to fail.
            let _ = staged.as_file().set_permissions(old.permissions());
        }
        staged.as_file().sync_all()?;
        Ok(staged)
    }

    fn pour(&mut self) -> io::Result<()> {
        let poured = if is_standard_stream(&self.path) {
            self.copy_to(&mut io::stdout().lock())
        } else {
            let mut options = File::options();
            options.write(true).append(descriptor(&self.path).is_some());
            self.copy_to(&mut options.open(&self.path)?)
        };
        // A reader such as `head` closes the pipe when it has all it wants.
        poured.or_else(|error| match error.kind() {
            io::ErrorKind::BrokenPipe => Ok(()),
            _ => Err(error),
        })
    }
}

/// Puts the outputs in place. No file is replaced until all of them are safe on the disk.
pub(crate) fn commit(mut outputs: Vec<Output>) -> Result<(), Error> {
    let naming = NAMING.read().unwrap_or_else(PoisonError::into_inner);
    let mut staged = Vec::new();
    for output in &mut outputs {
        if let Some(target) = output.target.clone() {
            let file = output
                .stage(&target)
                .map_err(|e| Error::writing(&output.path, &e))?;
            staged.push((file, target, &output.path));
        }
    }
    for (file, target, path) in staged {
        file.persist(target)
            .map_err(|failure| Error::writing(path, &failure.error))?;
    }
    drop(naming);
    for output in outputs.iter_mut().filter(|output| output.target.is_none()) {
        output
            .pour()
            .map_err(|error| Error::writing(&output.path, &error))?;
    }
    Ok(())
}

/// Opens a path whose reader is to see each write at once, and not the whole at the end.
#[cfg(feature = "cli")]
pub(crate) fn unbuffered(path: &Path) -> io::Result<Box<dyn Write + Send>> {
    Ok(match descriptor(path) {
        Some(1) => Box::new(io::stdout()),
        None if is_standard_stream(path) => Box::new(io::stdout()),
        Some(_) => Box::new(File::options().append(true).open(path)?),
        None => Box::new(File::create(path)?),
    })
}

/// Writes one file.
pub(crate) fn save(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<(), Error> {
    let mut output = Output::create(path)?;
    output.fill(write)?;
    commit(vec![output])
}
