//! The one place where files are written. It knows what the command read, and destroys none of it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Whether two paths lead to one file, through links of any kind, or will once it exists.
pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    #[cfg(unix)]
    if let (Ok(a), Ok(b)) = (fs::metadata(a), fs::metadata(b)) {
        use std::os::unix::fs::MetadataExt;
        return (a.dev(), a.ino()) == (b.dev(), b.ino());
    }
    let place = |path: &Path| {
        path.canonicalize()
            .or_else(|_| std::path::absolute(path))
            .ok()
    };
    place(a) == place(b)
}

/// A device, a pipe or an open descriptor, which is added to and never replaced.
fn is_stream(path: &Path) -> bool {
    let is_descriptor = path
        .parent()
        .and_then(|folder| folder.canonicalize().ok())
        .is_some_and(|folder| {
            folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev"))
        });
    is_descriptor
        || ["/dev/stdout", "/dev/stderr"]
            .iter()
            .any(|own| is_same_file(path, own.as_ref()))
        || fs::metadata(path).is_ok_and(|kind| !kind.is_file() && !kind.is_dir())
}

/// The files that a command read.
#[derive(Debug, Default)]
pub(crate) struct Saving(Vec<PathBuf>);

impl Saving {
    pub fn after_reading<'a>(files: impl Iterator<Item = &'a Path>) -> Self {
        Self(
            files
                .map(|file| {
                    if file == Path::new("-") {
                        "/dev/stdin".into()
                    } else {
                        file.into()
                    }
                })
                .collect(),
        )
    }

    /// Finds out before a long search that its answer would have nowhere to go.
    pub fn probe(path: &Path) -> io::Result<()> {
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        if path.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        if !is_stream(path) {
            tempfile::tempfile_in(folder)?;
        }
        Ok(())
    }

    /// `succeeds` are files all of whose contents `bytes` carry on. Any other that was read is kept
    /// under another name, which is returned.
    pub fn write(
        &self,
        path: &Path,
        bytes: &[u8],
        succeeds: &[&Path],
    ) -> io::Result<Option<PathBuf>> {
        if is_same_file(path, "/dev/stdout".as_ref()) {
            return io::stdout()
                .write_all(bytes)
                .and_then(|()| io::stdout().flush())
                .map(|()| None);
        } else if is_stream(path) {
            return File::options()
                .append(true)
                .open(path)?
                .write_all(bytes)
                .map(|()| None);
        }
        let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let uses = |files: &mut dyn Iterator<Item = &Path>| {
            files.filter(|file| is_same_file(file, &path)).count()
        };
        let is_lost =
            uses(&mut self.0.iter().map(PathBuf::as_path)) > uses(&mut succeeds.iter().copied());
        let backup = if is_lost && path.is_file() {
            Some(back_up(&path)?)
        } else {
            None
        };
        replace(&path, bytes).map(|()| backup)
    }
}

/// `NAME.bak`, or `NAME.bak2` and so on, since a backup is never replaced.
fn back_up(path: &Path) -> io::Result<PathBuf> {
    for number in 1u32.. {
        let backup = path.with_added_extension(if number == 1 {
            "bak".to_owned()
        } else {
            format!("bak{number}")
        });
        match File::create_new(&backup) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => {
                let mut copy = created?;
                let mut old = File::open(path)?;
                copy.set_permissions(old.metadata()?.permissions())?;
                return io::copy(&mut old, &mut copy)
                    .and_then(|_| copy.sync_all())
                    .map(|()| backup);
            }
        }
    }
    Err(io::ErrorKind::AlreadyExists.into())
}

/// Readers of `path` see the old contents or the new, never a part. Permissions stay.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = tempfile::Builder::new()
        .prefix(".deconflict-")
        .make_in(path.parent().unwrap_or(path), |path| File::create_new(path))?;
    if let Ok(existing) = fs::metadata(path) {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path).map_err(|failure| failure.error)?;
    Ok(())
}
