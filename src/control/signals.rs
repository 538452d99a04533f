//! Signals become requests to a run. The system lets only a process's owner send them.

use brunt_engine::Remote;
use signal_hook::{
    consts::{SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXFSZ},
    low_level,
};
use std::{
    io,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Instant,
};

/// A SIGINT that comes this many milliseconds after the first ends the process at once. One that comes sooner may just
/// have been passed on by a parent.
const INSISTENCE: u64 = 2000;

/// From now on SIGUSR1 adds a thread, SIGUSR2 removes one, and SIGINT and SIGTERM interrupt.
pub fn listen() -> io::Result<Arc<Remote>> {
    let (remote, start) = (Arc::new(Remote::default()), Instant::now());
    for signal in [SIGUSR1, SIGUSR2, SIGINT, SIGTERM, SIGXFSZ] {
        let (remote, first) = (Arc::clone(&remote), AtomicU64::new(u64::MAX));
        let action = move || match signal {
            SIGUSR1 => remote.add_threads(1),
            SIGUSR2 => remote.add_threads(-1),
            // A limit on the size of files then gives an error, as a full disk does.
            SIGXFSZ => {}
            _ => {
                let now = start.elapsed().as_millis() as u64;
                if signal == SIGINT && now.saturating_sub(first.fetch_min(now, Relaxed)) > INSISTENCE {
                    let _ = low_level::emulate_default_handler(SIGINT);
                }
                remote.interrupt();
            }
        };
        // SAFETY: the action only reads the clock, uses atomics and raises a signal, which a handler may all do.
        unsafe { low_level::register(signal, action) }?;
    }
    Ok(remote)
}
