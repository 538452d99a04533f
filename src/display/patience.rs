//! A sign of life during work that has no progress of its own to show.

use super::{duration, print_error};
use std::{
    sync::{
        atomic::{AtomicBool, Ordering::Relaxed},
        mpsc::{RecvTimeoutError, channel},
    },
    thread,
    time::{Duration, Instant},
};

/// The wait for the first sign, and for each further one.
const WAITS: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(5)];

static IS_SILENT: AtomicBool = AtomicBool::new(false);

/// From now on there is none.
pub fn silence() {
    IS_SILENT.store(true, Relaxed);
}

/// Does the `work`, and says `what` it is for as long as it takes more than a moment.
pub fn announcing<T>(what: &str, work: impl FnOnce() -> T) -> T {
    if IS_SILENT.load(Relaxed) {
        return work();
    }
    let (start, (busy, done)) = (Instant::now(), channel::<()>());
    thread::scope(|scope| {
        // Without the thread there is no sign, and the work is done all the same.
        let _ = thread::Builder::new().stack_size(1 << 17).spawn_scoped(scope, move || {
            let mut wait = WAITS[0];
            while done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                print_error(&format!("{what}: {} so far\n", duration(start.elapsed().as_secs_f64())));
                wait = WAITS[1];
            }
        });
        let _busy = busy;
        work()
    })
}
