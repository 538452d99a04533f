//! The examples that users start from.

use crate::harness::*;

#[test]
fn every_example_is_valid_without_a_warning() {
    let models: Vec<_> =
        std::fs::read_dir(in_project("inputs")).unwrap().map(|file| file.unwrap().path()).collect();
    assert!(!models.is_empty());
    for model in models {
        let outcome = Desk::new().brunt(&["check", model.to_str().unwrap()]);
        assert_eq!((outcome.status, outcome.stderr.as_str()), (0, ""));
    }
}
