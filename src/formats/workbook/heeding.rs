//! Lets a server interrupt the libraries that unpack, parse and pack a workbook.

use std::io::{Cursor, Read, Result, Seek, SeekFrom, Write};

use crate::interrupt;

/// So many may unpack to a thousand times as many.
const BYTES_AT_A_TIME: usize = 2048;

/// A file's bytes, which ask at each read whether to go on.
pub(super) struct Heeding<'a>(Cursor<&'a [u8]>);

impl<'a> Heeding<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(Cursor::new(bytes))
    }
}

impl Read for Heeding<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        interrupt::look();
        let length = buffer.len().min(BYTES_AT_A_TIME);
        self.0.read(&mut buffer[..length])
    }
}

impl Seek for Heeding<'_> {
    fn seek(&mut self, to: SeekFrom) -> Result<u64> {
        self.0.seek(to)
    }
}

/// The same for a file that is being written.
pub(super) struct HeedingWriter<'a>(pub &'a mut Vec<u8>);

impl Write for HeedingWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize> {
        interrupt::look();
        self.0.write(bytes)
    }

    fn flush(&mut self) -> Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

    use super::*;

    struct AfterLooks(AtomicU32);

    impl interrupt::Supervisor for AfterLooks {
        fn wants_end(&self, _is_optional: bool) -> bool {
            self.0.fetch_add(1, Relaxed) >= 3
        }
    }

    #[test]
    fn packing_ends_though_the_library_writes_as_it_is_dropped() {
        let pack = || {
            let mut file = rust_xlsxwriter::Workbook::new();
            file.save_to_writer(HeedingWriter(&mut Vec::new()))
        };
        let supervisor = Arc::new(AfterLooks(AtomicU32::new(0)));
        assert!(interrupt::supervised(supervisor, pack).is_none());
    }
}
