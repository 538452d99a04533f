//! Work that may take long and has no progress of its own to show. A program that wants to give signs of life sets an observer.

use std::sync::OnceLock;

/// Is told what the work is for, and must do it.
pub type Observer = fn(what: &str, work: &mut dyn FnMut());

static OBSERVER: OnceLock<Observer> = OnceLock::new();

/// Sets the observer of this process, unless it has one.
pub fn observe(observer: Observer) {
    OBSERVER.get_or_init(|| observer);
}

/// Does the `work`, and lets the observer know `what` it is for.
pub(crate) fn announcing<T>(what: &str, work: impl FnOnce() -> T) -> T {
    let Some(observer) = OBSERVER.get() else { return work() };
    let (mut work, mut outcome) = (Some(work), None);
    observer(what, &mut || outcome = work.take().map(|work| work()));
    outcome.expect("an observer does the work once")
}
