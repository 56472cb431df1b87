//! The engine as a Python module. No thread of the engine ever takes the GIL.

/// The calls of the `deconflict` package, and the command line.
#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;
    use std::time::Duration;

    use deconflict::in_process;
    use pyo3::prelude::*;
    use pyo3::pybacked::PyBackedBytes;

    /// Its arguments, and its files with their names.
    type Command = (Vec<String>, Vec<(String, PyBackedBytes)>);

    fn copied((args, files): Command) -> in_process::Command {
        let files = files.into_iter().map(|(name, data)| (name, data.to_vec()));
        in_process::Command::new(args, files)
    }

    /// One that has passed is none at all, and one that is too long to count is no limit.
    fn duration(seconds: f64) -> Option<Duration> {
        Duration::try_from_secs_f64(seconds.max(0.0)).ok()
    }

    /// Work on a thread of its own.
    #[pyclass(frozen, module = "deconflict_engine._native")]
    struct Call(in_process::Call);

    #[pymethods]
    impl Call {
        #[staticmethod]
        fn solve(command: Command, timeout: Option<f64>) -> Self {
            let timeout = timeout.and_then(duration);
            Self(in_process::Call::solve(copied(command), timeout))
        }

        #[staticmethod]
        fn solve_batch(commands: Vec<Command>, timeout: Option<f64>) -> Self {
            let timeout = timeout.and_then(duration);
            let commands = commands.into_iter().map(copied).collect();
            Self(in_process::Call::solve_batch(commands, timeout))
        }

        #[staticmethod]
        fn evaluate(command: Command) -> Self {
            Self(in_process::Call::evaluate(copied(command)))
        }

        #[staticmethod]
        fn draw(command: Command, answer: Option<&[u8]>, curve: Vec<(f64, f64)>) -> Self {
            let answer = answer.map(<[u8]>::to_vec);
            Self(in_process::Call::draw(copied(command), answer, curve))
        }

        fn wait(&self, python: Python<'_>, seconds: f64) -> (Vec<Vec<u8>>, Option<Vec<u8>>) {
            let patience = duration(seconds).unwrap_or(Duration::MAX);
            let reply = python.detach(|| self.0.wait(patience));
            (reply.messages, reply.status)
        }

        fn stop(&self) {
            self.0.stop();
        }

        fn cancel(&self) {
            self.0.cancel();
        }
    }

    /// Runs the command line, and gives its exit status.
    #[pyfunction]
    fn run_command(python: Python<'_>, words: Vec<OsString>) -> u8 {
        python.detach(|| deconflict::run_words(words))
    }
}
