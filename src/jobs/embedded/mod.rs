//! The store of a lone server: one redb file, and a queue in memory that is rebuilt from it.

mod backup;
mod overlay;
mod queue;

use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use async_trait::async_trait;
use prost::Message;
use redb::{
    Builder, ConcurrencyMode, Database, ReadTransaction, ReadableDatabase, ReadableTable,
    TableDefinition, WriteTransaction,
};

use super::control::blocking;
use super::holdings::Holdings;
use super::rotation::Fits;
use super::store::{Lease, Store, Stored};
use super::{Error, Result};
use crate::wire::internal::Record;
pub(crate) use backup::back_up;
use overlay::Overlay;
use queue::Queue;

/// The newest format. A store stays at 1, which every release opens, until a job needs more.
const FORMAT: u64 = 3;
const FILE_NAME: &str = "jobs.redb";
const LOCK_NAME: &str = "lock";
const META: TableDefinition<&str, u64> = TableDefinition::new("meta");
const RECORDS: TableDefinition<&str, &[u8]> = TableDefinition::new("records");
/// By name and piece number.
const BLOBS: TableDefinition<(&str, u32), &[u8]> = TableDefinition::new("blobs");
/// redb rounds a value up to a power of two, so a piece stays just below one.
const PIECE_BYTES: usize = (1 << 20) - 4096;
const CACHE_BYTES: usize = 16 << 20;

type Fallible<T> = std::result::Result<T, redb::Error>;

pub(crate) struct Embedded {
    file: Arc<DatabaseFile>,
    queue: Queue,
}

struct DatabaseFile {
    path: PathBuf,
    /// `None` after a failed write, until it can be opened again.
    database: RwLock<Option<Database>>,
    is_checked: OnceLock<()>,
    _lock: File,
}

fn builder(mode: ConcurrencyMode) -> Builder {
    let mut builder = Database::builder();
    builder
        .set_cache_size(CACHE_BYTES)
        .set_concurrency_mode(mode);
    builder
}

/// So that a backup can read it meanwhile, where the file system has the locks for that.
fn open_database(path: &Path) -> Fallible<Database> {
    let shared = builder(ConcurrencyMode::SingleWriter).open(path);
    Ok(shared.or_else(|_| builder(ConcurrencyMode::ExclusiveWriter).open(path))?)
}

fn decode(bytes: &[u8]) -> Fallible<Record> {
    Record::decode(bytes).map_err(|error| redb::Error::Corrupted(error.to_string()))
}

fn all_records(database: &Database) -> Fallible<Vec<Arc<Record>>> {
    let records = database.begin_read()?.open_table(RECORDS)?;
    records
        .iter()?
        .map(|entry| Ok(Arc::new(decode(entry?.1.value())?.brief())))
        .collect()
}

/// Built under another name first, so that a crash cannot leave half a store.
fn create(path: &Path) -> Fallible<()> {
    let fresh = path.with_extension("new");
    File::create(&fresh)?;
    let database = Database::create(&fresh)?;
    let transaction = database.begin_write()?;
    transaction.open_table(META)?.insert("format", 1)?;
    transaction.open_table(RECORDS)?;
    transaction.open_table(BLOBS)?;
    transaction.commit()?;
    drop(database);
    std::fs::rename(fresh, path)?;
    #[cfg(unix)]
    File::open(path.parent().unwrap_or(path))?.sync_all()?;
    Ok(())
}

fn raise_format(transaction: &WriteTransaction, least: u64) -> Fallible<()> {
    let mut meta = transaction.open_table(META)?;
    let format = meta.get("format")?.map(|format| format.value());
    if format < Some(least) {
        meta.insert("format", least)?;
    }
    Ok(())
}

fn corrupted(what: &str) -> redb::Error {
    redb::Error::Corrupted(what.to_owned())
}

/// Checks the whole store. What a crash left is repaired in memory, and the file does not change.
fn open_untouched(path: &Path) -> Fallible<Database> {
    let mut database = builder(ConcurrencyMode::ExclusiveWriter)
        .create_with_backend(Overlay::new(File::open(path)?)?)?;
    if !database.check_integrity()? {
        return Err(corrupted("its checksums do not match"));
    }
    Ok(database)
}

fn format_of(snapshot: &ReadTransaction) -> Fallible<u64> {
    let meta = snapshot.open_table(META)?;
    let format = meta.get("format")?.map(|format| format.value());
    format.ok_or_else(|| corrupted("it has no format version"))
}

/// Reads the whole store without changing it, and returns its format.
fn inspect(path: &Path) -> Fallible<u64> {
    let database = open_untouched(path)?;
    let format = format_of(&database.begin_read()?)?;
    if format <= FORMAT {
        all_records(&database)?;
    }
    Ok(format)
}

impl Embedded {
    /// Claims the directory. The error is a message for the operator.
    pub fn lock(directory: &Path) -> std::result::Result<Self, String> {
        let path = directory.join(FILE_NAME);
        let fault = |error: &dyn std::fmt::Display| format!("{}: {error}", path.display());
        let lock = std::fs::create_dir_all(directory)
            .and_then(|()| File::create(directory.join(LOCK_NAME)))
            .map_err(|error| fault(&error))?;
        lock.try_lock()
            .map_err(|_| fault(&"another server is using it, or a backup; give this one its own --data-dir, or wait"))?;
        let file = DatabaseFile {
            path,
            database: RwLock::default(),
            is_checked: OnceLock::new(),
            _lock: lock,
        };
        Ok(Self {
            file: Arc::new(file),
            queue: Queue::default(),
        })
    }

    /// Checks the whole store, which takes a while if it is large. Until then, it is not ready.
    pub fn open(&self) -> std::result::Result<(), String> {
        let path = &self.file.path;
        let fault = |error: &dyn std::fmt::Display| format!("{}: {error}", path.display());
        if !path.try_exists().map_err(|error| fault(&error))? {
            create(path).map_err(|error| fault(&error))?;
        }
        let damaged = |cause: &dyn std::fmt::Display| {
            fault(&format!(
                "the job store is damaged or unreadable ({cause}) and was left untouched; restore it from a backup, or move it away"
            ))
        };
        match std::panic::catch_unwind(|| inspect(path)) {
            Ok(Ok(..=FORMAT)) => {}
            Ok(Ok(format)) => {
                return Err(fault(&format!(
                    "the job store has format {format}, newer than this release's {FORMAT}, and was left untouched; use a newer release"
                )));
            }
            Ok(Err(error)) => return Err(damaged(&error)),
            Err(_) => return Err(damaged(&"it cannot be parsed")),
        }
        self.file.is_checked.get_or_init(|| ());
        self.file.with(|_| Ok(())).map_err(|error| fault(&error))
    }

    async fn with<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Database) -> Fallible<T> + Send + 'static,
    ) -> Result<T> {
        let file = self.file.clone();
        file.is_checked
            .get()
            .ok_or_else(|| Error::Unavailable("the job store is not open yet".to_owned()))?;
        blocking(move || file.with(work).map_err(failure)).await
    }

    async fn change<T: Send + 'static>(
        &self,
        work: impl FnOnce(&WriteTransaction) -> Fallible<T> + Send + 'static,
    ) -> Result<T> {
        self.with(|database| {
            let mut transaction = database.begin_write()?;
            // Otherwise opening the file after a crash or a failed write scans all of it.
            transaction.set_quick_repair(true);
            let result = work(&transaction)?;
            transaction.commit()?;
            Ok(result)
        })
        .await
    }

    /// Sets or removes a record if it is at `revision`.
    async fn swap(&self, id: String, revision: Option<u64>, new: Option<Record>) -> Result<bool> {
        self.change(move |transaction| {
            let mut records = transaction.open_table(RECORDS)?;
            let current = records
                .get(id.as_str())?
                .map(|bytes| decode(bytes.value()))
                .transpose()?;
            if current.map(|record| record.version) != revision {
                return Ok(false);
            }
            if let Some(record) = new.as_ref().filter(|_| revision.is_none()) {
                raise_format(transaction, record.format())?;
            }
            match new {
                Some(record) => records.insert(id.as_str(), record.encode_to_vec().as_slice())?,
                None => records.remove(id.as_str())?,
            };
            Ok(true)
        })
        .await
    }
}

impl DatabaseFile {
    fn with<T>(&self, work: impl FnOnce(&Database) -> Fallible<T>) -> Fallible<T> {
        let result = loop {
            if let Some(database) = &*self.database.read().unwrap_or_else(PoisonError::into_inner) {
                break work(database);
            }
            let mut database = self
                .database
                .write()
                .unwrap_or_else(PoisonError::into_inner);
            if database.is_none() {
                *database = Some(open_database(&self.path)?);
            }
        };
        // After one failed write, redb refuses all work until it is opened again.
        if matches!(result, Err(redb::Error::Io(_) | redb::Error::PreviousIo)) {
            *self
                .database
                .write()
                .unwrap_or_else(PoisonError::into_inner) = None;
        }
        result
    }
}

fn failure(error: redb::Error) -> Error {
    metrics::counter!("deconflict_store_errors_total").increment(1);
    match error {
        redb::Error::Io(error)
            if matches!(
                error.kind(),
                ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge
            ) =>
        {
            Error::Exhausted {
                limit: "data-dir",
                waiting_helps: false,
                message: format!(
                    "the server's disk is full ({error}); delete jobs, or give it more room"
                ),
            }
        }
        redb::Error::Corrupted(what) => Error::damaged(what),
        _ => Error::Unavailable(format!("the job store failed: {error}")),
    }
}

#[async_trait]
impl Store for Embedded {
    async fn read(&self, id: &str) -> Result<Option<Stored>> {
        let id = id.to_owned();
        let record = self.with(move |database| {
            database
                .begin_read()?
                .open_table(RECORDS)?
                .get(id.as_str())?
                .map(|bytes| decode(bytes.value()))
                .transpose()
        });
        Ok(record.await?.map(|record| Stored {
            revision: record.version,
            record,
        }))
    }

    async fn write(&self, record: &Record, revision: Option<u64>) -> Result<bool> {
        let id = &record.job().id;
        let is_written = self
            .swap(id.clone(), revision, Some(record.clone()))
            .await?;
        // A job that is stopped ends without its turn.
        if is_written && record.is_finished() {
            self.queue.withdraw(id);
        }
        Ok(is_written)
    }

    async fn remove(&self, stored: &Stored) -> Result<bool> {
        let id = &stored.record.job().id;
        let removed = self.swap(id.clone(), Some(stored.revision), None).await?;
        if removed {
            self.queue.forget(id);
        }
        Ok(removed)
    }

    async fn list(&self) -> Result<Vec<Arc<Record>>> {
        self.with(all_records).await
    }

    async fn put_blob(&self, name: &str, bytes: Vec<u8>) -> Result<()> {
        let name = name.to_owned();
        self.change(move |transaction| {
            let mut blobs = transaction.open_table(BLOBS)?;
            for (number, piece) in (0..).zip(bytes.chunks(PIECE_BYTES)) {
                blobs.insert((name.as_str(), number), piece)?;
            }
            Ok(())
        })
        .await
    }

    async fn get_blob(&self, name: &str) -> Result<Option<Vec<u8>>> {
        let name = name.to_owned();
        self.with(move |database| {
            let transaction = database.begin_read()?;
            let mut bytes = None::<Vec<u8>>;
            for piece in transaction
                .open_table(BLOBS)?
                .range((name.as_str(), 0)..(name.as_str(), u32::MAX))?
            {
                bytes.get_or_insert_default().extend(piece?.1.value());
            }
            Ok(bytes)
        })
        .await
    }

    async fn remove_blob(&self, name: &str) -> Result<()> {
        let name = name.to_owned();
        self.change(move |transaction| {
            Ok(transaction
                .open_table(BLOBS)?
                .retain_in((name.as_str(), 0)..(name.as_str(), u32::MAX), |_, _| false)?)
        })
        .await
    }

    async fn blob_names(&self) -> Result<Vec<String>> {
        self.with(|database| {
            let transaction = database.begin_read()?;
            let mut names = Vec::<String>::new();
            let blobs = transaction.open_table(BLOBS)?;
            // Jumping from name to name reads one piece of each blob, not all of them.
            while let Some(next) = blobs
                .range((names.last().map_or("", String::as_str), u32::MAX)..)?
                .next()
            {
                names.push(next?.0.value().0.to_owned());
            }
            Ok(names)
        })
        .await
    }

    async fn enqueue(&self, record: &Record) -> Result<()> {
        self.queue.add(record);
        Ok(())
    }

    async fn queued(&self) -> Result<Holdings> {
        Ok(self.queue.waiting())
    }

    async fn claim(&self, fits: Fits<'_>) -> Result<Option<Box<dyn Lease>>> {
        Ok(self.queue.claim(fits).await)
    }

    async fn is_ready(&self) -> bool {
        self.file.is_checked.get().is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal_after(damage: impl FnOnce(&Path)) -> String {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("jobs.redb");
        Embedded::lock(directory.path()).unwrap().open().unwrap();
        damage(&path);
        let before = std::fs::read(&path).unwrap();
        let refusal = Embedded::lock(directory.path())
            .unwrap()
            .open()
            .expect_err("the store is refused");
        assert!(std::fs::read(&path).unwrap() == before, "the store changed");
        refusal
    }

    fn set(path: &Path, change: impl FnOnce(&WriteTransaction)) {
        let database = open_database(path).unwrap();
        let transaction = database.begin_write().unwrap();
        change(&transaction);
        transaction.commit().unwrap();
    }

    #[test]
    fn a_newer_store_is_refused_untouched() {
        let newer = |path: &Path| {
            set(path, |transaction| {
                drop(transaction.open_table(META).unwrap().insert("format", 4))
            })
        };
        assert!(refusal_after(newer).contains("format 4, newer"));
    }

    #[test]
    fn a_damaged_store_is_refused_untouched() {
        for length in [0, 100, 5000] {
            assert!(
                refusal_after(|path| File::options()
                    .write(true)
                    .open(path)
                    .unwrap()
                    .set_len(length)
                    .unwrap())
                .contains("damaged")
            );
        }
        let flip_a_stored_bit = |path: &Path| {
            set(path, |transaction| {
                drop(
                    transaction
                        .open_table(BLOBS)
                        .unwrap()
                        .insert(("blob", 0), b"a marker".as_slice()),
                )
            });
            let mut bytes = std::fs::read(path).unwrap();
            let at = bytes
                .windows(8)
                .position(|window| window == b"a marker")
                .unwrap();
            bytes[at] ^= 1;
            std::fs::write(path, bytes).unwrap();
        };
        assert!(refusal_after(flip_a_stored_bit).contains("damaged"));
    }
}
