//! The progress bar, and Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::report::words::{figure, phase_name};
use crate::search::{Observer, Progress};

const STEPS: u64 = 1000;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Draws only on a terminal. It also keeps the best cost over time, for the report.
pub(super) struct Display {
    bar: ProgressBar,
    curve: Mutex<Vec<(f64, f64)>>,
}

impl Display {
    pub fn new(quiet: bool) -> Self {
        let style = ProgressStyle::with_template("{bar:24} {percent:>3}% {elapsed} {wide_msg}")
            .expect("the template is valid");
        let bar = if quiet {
            ProgressBar::hidden()
        } else {
            ProgressBar::new(STEPS)
        }
        .with_style(style)
        .with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Self {
            bar,
            curve: Mutex::default(),
        }
    }

    /// The first Ctrl-C asks for the best order so far, and the second ends the program.
    pub fn stop_on_interrupt(&self) {
        // Without a handler, Ctrl-C simply ends the program.
        let _ = ctrlc::set_handler(|| {
            if INTERRUPTED.swap(true, Relaxed) {
                std::process::exit(130);
            }
        });
    }

    /// Clears the bar, and returns `(seconds, cost)` at each change of the cost.
    pub fn finish(self) -> Vec<(f64, f64)> {
        self.bar.finish_and_clear();
        self.curve
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for Display {
    fn progress(&self, progress: &Progress) {
        if !self.bar.is_hidden() {
            self.bar
                .set_position((progress.fraction * STEPS as f64) as u64);
            self.bar.set_message(format!(
                "cost {}, bound {}, round {}: {}",
                figure(progress.cost),
                figure(progress.lower_bound),
                progress.round,
                phase_name(progress.phase)
            ));
        }
        let mut curve = self.curve.lock().unwrap_or_else(PoisonError::into_inner);
        if curve.last().is_none_or(|&(_, cost)| cost != progress.cost) {
            curve.push((progress.elapsed.as_secs_f64(), progress.cost));
        }
    }

    fn should_stop(&self) -> bool {
        INTERRUPTED.load(Relaxed)
    }
}
