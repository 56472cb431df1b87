//! Copies a store as it is at one moment, while its server goes on.

use std::fmt::Display;
use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;

use redb::{
    ConcurrencyMode, DatabaseError, Key, ReadTransaction, ReadableDatabase, ReadableTable,
    ReadableTableMetadata, TableDefinition, Value, WriteTransaction,
};
use tempfile::NamedTempFile;

use super::{
    BLOBS, FILE_NAME, FORMAT, Fallible, LOCK_NAME, META, RECORDS, builder, format_of, inspect,
    open_untouched,
};

/// A whole store, in a file that only its owner can read. The file goes when this is dropped.
pub(crate) struct Backup {
    pub file: NamedTempFile,
    pub jobs: u64,
}

fn copy_table<K: Key, V: Value>(
    table: TableDefinition<K, V>,
    from: &ReadTransaction,
    to: &WriteTransaction,
) -> Fallible<u64> {
    let original = from.open_table(table)?;
    let mut copy = to.open_table(table)?;
    for entry in original.iter()? {
        let (key, value) = entry?;
        copy.insert(key.value(), value.value())?;
    }
    Ok(original.len()?)
}

/// Returns the number of jobs.
fn copy(from: &ReadTransaction, path: &Path) -> Fallible<u64> {
    let database = builder(ConcurrencyMode::ExclusiveWriter).create(path)?;
    let to = database.begin_write()?;
    copy_table(META, from, &to)?;
    copy_table(BLOBS, from, &to)?;
    let jobs = copy_table(RECORDS, from, &to)?;
    to.commit()?;
    Ok(jobs)
}

/// A store that is open for reading.
struct Original {
    database: Box<dyn ReadableDatabase>,
    /// Keeps a server from starting, if the store could not be shared with one.
    _lock: Option<File>,
}

fn damaged(cause: impl Display) -> String {
    format!("the job store is damaged or unreadable ({cause})")
}

fn open(directory: &Path) -> Result<Original, String> {
    let path = directory.join(FILE_NAME);
    let mut builder = builder(ConcurrencyMode::SingleWriter);
    builder.set_check_integrity_on_open(true);
    match builder.open_read_only(&path) {
        Ok(shared) => Ok(Original {
            database: Box::new(shared),
            _lock: None,
        }),
        // Its last server did not close it.
        Err(DatabaseError::RepairAborted) => Ok(Original {
            _lock: keep_servers_out(directory)?,
            database: Box::new(open_untouched(&path).map_err(damaged)?),
        }),
        Err(DatabaseError::DatabaseAlreadyOpen) => Err(
            "a server has it open and cannot share it, as in earlier releases; stop that server first".to_owned(),
        ),
        Err(other) => Err(damaged(other)),
    }
}

/// `None` in a folder that no server has used.
fn keep_servers_out(directory: &Path) -> Result<Option<File>, String> {
    let lock = match File::open(directory.join(LOCK_NAME)) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        opened => opened.map_err(|error| format!("cannot lock it: {error}"))?,
    };
    lock.try_lock_shared()
        .map_err(|_| "its server is starting; try again")?;
    Ok(Some(lock))
}

/// Copies the store in `directory` to a new file in `folder`. The error is a message for the operator.
pub(crate) fn back_up(directory: &Path, folder: &Path) -> Result<Backup, String> {
    let path = directory.join(FILE_NAME);
    let fault = |cause: &dyn Display| format!("{}: {cause}", path.display());
    if directory.is_file() || !path.try_exists().map_err(|error| fault(&error))? {
        return Err(fault(
            &"there is no job store here; give the folder that is a lone server's --data-dir (a cluster's jobs are in NATS)",
        ));
    }
    let opened = std::panic::catch_unwind(|| open(directory));
    let opened = opened.unwrap_or_else(|_| Err(damaged("it cannot be parsed")));
    let original = opened.map_err(|cause| fault(&cause))?;
    let snapshot = original.database.begin_read();
    let snapshot = snapshot.map_err(|error| fault(&error))?;
    if format_of(&snapshot).map_err(|error| fault(&damaged(error)))? > FORMAT {
        return Err(fault(
            &"the job store has a newer format; use a newer release",
        ));
    }
    let write = || -> Fallible<Backup> {
        let file = NamedTempFile::with_prefix_in(".backup-", folder)?;
        let jobs = copy(&snapshot, file.path())?;
        inspect(file.path())?;
        Ok(Backup { file, jobs })
    };
    write().map_err(|error| format!("cannot write the copy in {}: {error}", folder.display()))
}
