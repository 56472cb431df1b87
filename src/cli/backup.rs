//! `deconflict backup`.

use std::io::{ErrorKind, IsTerminal, Seek, Write};
use std::path::Path;

use super::args::Backup;
use super::{Failure, Result, tell};
use crate::jobs::embedded::back_up;
use crate::model::InputError;
use crate::model::words::counted;

pub(super) fn backup(args: &Backup) -> Result {
    let directory = args.store.path()?;
    let jobs = if args.file == Path::new("-") {
        to_standard_output(&directory)?
    } else {
        to_file(&directory, &args.file)?
    };
    tell(&format!("copied {}\n", counted(jobs, "job")));
    Ok(())
}

fn to_file(directory: &Path, path: &Path) -> Result<u64> {
    let name = path.display().to_string();
    let taken = || {
        InputError::of_file(
            &name,
            "it exists, and a backup replaces nothing; name a new file",
        )
    };
    if path.symlink_metadata().is_ok() {
        return Err(taken().into());
    }
    let folder = path.parent().filter(|folder| *folder != Path::new(""));
    let folder = folder.unwrap_or(Path::new("."));
    let copy = back_up(directory, folder).map_err(Failure::Other)?;
    let unwritten = |error: std::io::Error| match error.kind() {
        ErrorKind::AlreadyExists => taken().into(),
        _ => Failure::Other(format!("cannot write {name}: {error}")),
    };
    let persisted = copy.file.persist_noclobber(path);
    persisted.map_err(|failure| unwritten(failure.error))?;
    #[cfg(unix)]
    std::fs::File::open(folder)
        .and_then(|folder| folder.sync_all())
        .map_err(unwritten)?;
    Ok(copy.jobs)
}

/// The copy is made beside the store, since a container may have nowhere else to write.
fn to_standard_output(directory: &Path) -> Result<u64> {
    let mut output = std::io::stdout().lock();
    if output.is_terminal() {
        return Err(
            InputError::new("-", "a backup is not text; send it to a file or a pipe").into(),
        );
    }
    let copy = back_up(directory, directory).map_err(Failure::Other)?;
    // With its name gone, nothing is left behind if this process is killed.
    let mut file = copy.file.into_file();
    file.rewind()
        .and_then(|()| std::io::copy(&mut file, &mut output))
        .and_then(|_| output.flush())
        .map_err(|error| Failure::Other(format!("cannot write to standard output: {error}")))?;
    Ok(copy.jobs)
}
