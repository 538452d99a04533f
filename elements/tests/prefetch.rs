//! The bookkeeping of what is to be fetched into the cache.

use brunt_elements::{Lanes, kernel::Prefetch};

#[test]
fn stretches_run_out_in_portions_of_eight_lines() {
    let lines = [Lanes::default(); 17];
    let mut upcoming = Prefetch::default().and(&lines[..1]).and(&lines[..0]).and(&lines).and(&lines[..8]);
    for left in [5, 4, 3, 2, 1, 0, 0] {
        assert_eq!(upcoming.portions(), left);
        upcoming.fetch();
    }
}
