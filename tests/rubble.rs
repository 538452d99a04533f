//! Bodies that come apart stay apart, and contact among their pieces creates no energy.

use crate::harness::*;

#[test]
fn cracked_pieces_stay_apart_and_gain_no_energy() {
    for case in ["cracked-pieces", "cracks-with-friction"] {
        let run = run_case(case, &[]);
        assert!(run.get("failure.fragments") > 2.0, "{case}");
        assert!(run.get("contact.max_penetration") < 0.02, "{case}: {}", run.summary["contact"]);
        assert!(run.get("energy.contact") > 0.0, "{case}");
        run.assert_balanced(0.01);
    }
}

#[test]
fn eroding_tetrahedra_stay_apart() {
    let run = run_case("eroding-tetrahedra", &[]);
    assert!(run.get("failure.eroded") > 100.0);
    assert!(run.get("contact.max_penetration") < 0.03, "{}", run.summary["contact"]);
    run.assert_balanced(0.01);
}
