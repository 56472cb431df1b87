//! A value that is worked out once for the whole process.

use once_cell::race::OnceBox;

/// Unlike with a `OnceLock`, no thread waits for another to finish the work. In a process that is
/// forked meanwhile, that other thread is gone, and the wait would never end.
pub(crate) struct Lasting<T>(OnceBox<T>);

impl<T> Lasting<T> {
    pub const fn new() -> Self {
        Self(OnceBox::new())
    }

    pub fn get_or_init(&self, work: impl FnOnce() -> T) -> &T {
        self.0.get_or_init(|| Box::new(work()))
    }
}
