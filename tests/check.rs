//! `brunt check`.

use crate::harness::*;

#[test]
fn it_reports_mass_wave_speeds_and_a_tight_step_without_writing_anything() {
    let desk = Desk::new().with("model.toml", cube(""));
    let report = desk.brunt(&["check", "model.toml", "--json"]).json();
    let number = |path: &str| report.pointer(path).unwrap().as_f64().unwrap();
    assert_near(number("/parts/0/mass"), 8.0, 1e-12);
    assert_near(number("/parts/0/wave_speed"), (200e9_f64 * 0.7 / (1.3 * 0.4) / 8000.0).sqrt(), 1e-12);
    // A free cube's highest mode is its breathing, at ω² = 12 K / (ρ h²). Bulk viscosity costs a few percent.
    let limit = 2.0 * (0.1 / 3.0) / (12.0 * 200e9_f64 / 1.2 / 8000.0).sqrt();
    assert_within(number("/stable_step") / limit, 0.92..=1.0);
    assert_eq!(number("/expected_steps"), run(&cube(""), &[]).get("steps"));

    let outcome = desk.brunt(&["check", "model.toml"]);
    assert_eq!(outcome.status, 0);
    assert_says(
        &outcome.stdout,
        &["8 kg", "5801 m/s", "27 hexahedra", "of part `cube`", "The model is valid"],
    );
    assert_eq!(std::fs::read_dir(desk.path("")).unwrap().count(), 1);
}

#[test]
fn errors_come_as_json_too() {
    let outcome =
        Desk::new().with("model.toml", cube("gravty = [0, 0, 1]")).brunt(&["check", "model.toml", "--json"]);
    let (report, error) = (outcome.json(), &outcome.json()["errors"][0]);
    assert_eq!((outcome.status, &report["valid"]), (2, &false.into()));
    assert_eq!(
        (&error["file"], &error["line"], &error["help"]),
        (&"model.toml".into(), &5.into(), &"did you mean `gravity`?".into())
    );
}
