//! A view of a database file that keeps writes in memory, so that a store can be opened, repaired
//! and checked without one byte of it changing.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Error, Read, Seek, SeekFrom};
use std::sync::{Mutex, MutexGuard, PoisonError};

use redb::BackendError;

const PAGE: u64 = 4096;

#[derive(Debug)]
pub(super) struct Overlay(Mutex<Pages>);

#[derive(Debug)]
struct Pages {
    file: File,
    /// The file's own length.
    stored: u64,
    length: u64,
    changed: BTreeMap<u64, Vec<u8>>,
}

impl Overlay {
    pub fn new(file: File) -> std::io::Result<Self> {
        let length = file.metadata()?.len();
        Ok(Self(Mutex::new(Pages {
            stored: length,
            length,
            file,
            changed: BTreeMap::new(),
        })))
    }

    fn pages(&self) -> MutexGuard<'_, Pages> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Pages {
    fn page(&mut self, number: u64) -> std::io::Result<Vec<u8>> {
        if let Some(page) = self.changed.get(&number) {
            return Ok(page.clone());
        }
        let mut page = Vec::with_capacity(PAGE as usize);
        self.file.seek(SeekFrom::Start(number * PAGE))?;
        (&self.file).take(PAGE).read_to_end(&mut page)?;
        page.resize(PAGE as usize, 0);
        Ok(page)
    }
}

impl redb::StorageBackend for Overlay {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(self.pages().length)
    }

    fn read(&self, mut offset: u64, mut out: &mut [u8]) -> Result<(), BackendError> {
        let mut pages = self.pages();
        if offset.saturating_add(out.len() as u64) > pages.length {
            return Err(Error::other("the file is cut short").into());
        }
        let span = offset / PAGE..(offset + out.len() as u64).div_ceil(PAGE);
        if pages.changed.range(span).next().is_none() && offset + out.len() as u64 <= pages.stored {
            pages.file.seek(SeekFrom::Start(offset))?;
            return Ok(pages.file.read_exact(out)?);
        }
        while !out.is_empty() {
            offset += std::io::Write::write(
                &mut out,
                &pages.page(offset / PAGE)?[(offset % PAGE) as usize..],
            )? as u64;
        }
        Ok(())
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        self.pages().length = length;
        Ok(())
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(())
    }

    fn write(&self, mut offset: u64, mut data: &[u8]) -> Result<(), BackendError> {
        let mut pages = self.pages();
        while !data.is_empty() {
            let number = offset / PAGE;
            let mut page = pages.page(offset / PAGE)?;
            offset += data.read(&mut page[(offset % PAGE) as usize..])? as u64;
            pages.changed.insert(number, page);
        }
        Ok(())
    }
}
