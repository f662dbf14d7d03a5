//! Where the result goes.
//!
//! A regular file is written under another name in its folder and renamed when the run has succeeded, so
//! it holds either its old or its whole new content, however the process ends. Devices and pipes cannot
//! be replaced, and are written directly.

use std::fs::{self, File, OpenOptions, Permissions};
use std::io::{self, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

pub(crate) enum Output {
    Stream(Box<dyn Write + Send>),
    File(Replacement),
}

pub(crate) struct Replacement {
    path: PathBuf,
    /// Those of the file that is replaced.
    permissions: Option<Permissions>,
    /// What is written so far. It has no name, so that a run that is killed leaves nothing behind.
    spool: File,
}

impl Output {
    /// Changes nothing that can be seen on disk.
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        if path == "-" {
            return Ok(Self::Stream(Box::new(io::stdout())));
        }
        let target = follow_links(path);
        let permissions = match OpenOptions::new().append(true).open(path) {
            Ok(file) => match file.metadata()? {
                metadata if metadata.is_file() && target.is_some() => Some(metadata.permissions()),
                _ => return Ok(Self::Stream(Box::new(file))),
            },
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        let path = target.ok_or(ErrorKind::NotFound)?;
        let spool = tempfile::tempfile_in(folder_of(&path))?;
        Ok(Self::File(Replacement { path, permissions, spool }))
    }

    /// Makes what was written the content of the file. Dropping an `Output` leaves the file as it was.
    pub(crate) fn commit(self) -> io::Result<()> {
        match self {
            Self::Stream(mut stream) => stream.flush(),
            Self::File(mut file) => {
                let mut draft = file.new_draft()?;
                file.spool.rewind()?;
                io::copy(&mut file.spool, draft.as_file_mut())?;
                draft.persist(&file.path).map(drop).map_err(|failure| failure.error)
            }
        }
    }
}

impl Replacement {
    fn new_draft(&self) -> io::Result<NamedTempFile> {
        let create = |path: &Path| File::create_new(path);
        let draft = tempfile::Builder::new().prefix(".lstar-opt-").make_in(folder_of(&self.path), create)?;
        if let Some(permissions) = &self.permissions {
            draft.as_file().set_permissions(permissions.clone())?;
        }
        Ok(draft)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Stream(stream) => stream.write(bytes),
            Self::File(file) => file.spool.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Stream(stream) => stream.flush(),
            Self::File(_) => Ok(()),
        }
    }
}

/// The file that symbolic links lead to, which need not exist. `None` if they lead to an open descriptor,
/// as `/dev/stdout` does: whoever opened that must see the output in it.
fn follow_links(path: &Path) -> Option<PathBuf> {
    let mut path = path.to_path_buf();
    // Links may form a cycle, which opening the path then reports.
    for _ in 0..64 {
        let folder = folder_of(&path);
        if folder.canonicalize().is_ok_and(|real| real.starts_with("/proc") || real.starts_with("/dev/fd")) {
            return None;
        }
        let Ok(target) = fs::read_link(&path) else { break };
        path = folder.join(target);
    }
    Some(path)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
