//! Copies a store as it is at one moment, while its server goes on.

use std::path::Path;

use redb::{
    ConcurrencyMode, DatabaseError, Key, ReadTransaction, ReadableDatabase, ReadableTable,
    ReadableTableMetadata, TableDefinition, Value, WriteTransaction,
};
use tempfile::NamedTempFile;

use super::{BLOBS, FILE_NAME, FORMAT, Fallible, META, RECORDS, builder, inspect};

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

fn format_of(snapshot: &ReadTransaction) -> Fallible<u64> {
    let meta = snapshot.open_table(META)?;
    let format = meta.get("format")?;
    Ok(format.map_or(0, |format| format.value()))
}

/// Copies the store in `directory` to a new file in `folder`. The error is a message for the operator.
pub(crate) fn back_up(directory: &Path, folder: &Path) -> Result<Backup, String> {
    let path = directory.join(FILE_NAME);
    let fault = |cause: &dyn std::fmt::Display| format!("{}: {cause}", path.display());
    if !path.try_exists().map_err(|error| fault(&error))? {
        return Err(fault(
            &"there is no job store here; give the server's --data-dir",
        ));
    }
    let mut builder = builder(ConcurrencyMode::SingleWriter);
    let opened = builder
        .set_check_integrity_on_open(true)
        .open_read_only(&path);
    let database = opened.map_err(|error| match error {
        DatabaseError::DatabaseAlreadyOpen => fault(
            &"its server does not share it, as one of an earlier release does not; stop the server first",
        ),
        other => fault(&format!("the job store is damaged or unreadable ({other})")),
    })?;
    let snapshot = database.begin_read().map_err(|error| fault(&error))?;
    if format_of(&snapshot).map_err(|error| fault(&error))? > FORMAT {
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
