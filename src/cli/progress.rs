//! One line on a terminal that says how long work is going.

use std::io::IsTerminal;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::Exit;
use super::output::tell;
use crate::monitor::Monitor;

const QUIET_AT_FIRST: Duration = Duration::from_millis(700);
const BETWEEN_LINES: Duration = Duration::from_millis(100);
const CLEAR_LINE: &str = "\r\x1b[K";

/// Clears its line when dropped.
pub struct Progress(Arc<Mutex<Line>>);

struct Line {
    next: Instant,
    shown: bool,
}

/// The first Ctrl-C ends the work and leaves what is known to be printed; the second quits.
pub fn stop_on_interrupt(monitor: &Monitor) {
    let cancelled = Arc::clone(&monitor.cancelled);
    // Where no handler can be set, Ctrl-C quits at once, as it would without one.
    let _ = ctrlc::set_handler(move || {
        if cancelled.swap(true, Ordering::Relaxed) {
            std::process::exit(Exit::Interrupted as i32);
        }
        tell("\nstopping; press Ctrl-C again to quit at once\n");
    });
}

impl Progress {
    pub fn watch(monitor: &mut Monitor) -> Progress {
        let line = Arc::new(Mutex::new(Line {
            next: Instant::now() + QUIET_AT_FIRST,
            shown: false,
        }));
        if std::io::stderr().is_terminal() {
            let line = Arc::clone(&line);
            monitor.listener = Some(Arc::new(move |words| {
                if let Ok(mut line) = line.try_lock()
                    && Instant::now() >= line.next
                {
                    (line.next, line.shown) = (Instant::now() + BETWEEN_LINES, true);
                    tell(&format!("{CLEAR_LINE}{}", words()));
                }
            }));
        }
        Progress(line)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.0.lock().is_ok_and(|line| line.shown) {
            tell(CLEAR_LINE);
        }
    }
}
