//! Bad input is refused with its file, line and cause.

use crate::harness::*;

#[test]
fn all_independent_errors_come_at_once_and_point_into_the_file() {
    let model = r#"[time]
end = "80 mm"
[material.steel]
model = "elastic"
densty = 8000
youngs_modulus = -1
poissons_ratio = 0.5
[part.cube]
material = "stel"
mesh = { shape = "box", min = [0, 0, 0], max = [1, 1, 1], cells = [1, 1, 1] }
[[support]]
on = "cube.xmim"
fix = ["x"]
"#;
    let message = Desk::new().refusal(model, &[]);
    assert_says(
        &message,
        &[
            "model.toml:2:7",
            "end = \"80 mm\"\n",
            " ^^^^^^^\n",
            "`mm` is a length",
            "model.toml:5:1",
            "did you mean `density`?",
            "model.toml:6:18",
            "must be above 0",
            "above -1 and below 0.5",
            "did you mean `steel`?",
            "model.toml:12:6",
            "did you mean `xmin`?",
        ],
    );
    assert_eq!(message.matches("error:").count(), 6, "{message}");
}

#[test]
fn each_mistake_is_named() {
    for (setting, cause) in [
        ("time.end=0", "must be above 0"),
        ("time.end=inf", "finite"),
        ("time.end", "needs KEY=VALUE"),
        ("time.end.more=1", "not a table"),
        ("time.max_steps=1.5", "whole number"),
        ("units=mm", "cannot be `mm`"),
        (
            "part.cube.mesh={ shape = 'rectangle', min = [0, 0], max = [1, 1], cells = [1, 1] }",
            "has a 2D mesh",
        ),
        ("material.steel={ model = 'plastic' }", "needs `density`"),
        ("material.steel={ density = 1 }", "needs `model`"),
        ("part.cube.velocity=[1, 2]", "has 2 components"),
        ("part.cube.element=best", "cannot be `best`"),
        ("part.cube.thickness=1", "only shells and plane parts"),
        ("part.cube.mesh.max.1=0", "above `min`"),
        ("part.cube.mesh.cells=[0, 1, 1]", "at least 1"),
        ("part.cube.mesh={ file = 'absent.msh' }", "absent.msh: cannot read"),
        ("part.cube.rotate={ angle = 1 }", "needs `axis`"),
        ("support=[{ fix = ['x'] }]", "needs a selection"),
        ("support=[{ on = 'cub', fix = ['x'] }]", "did you mean `cube`"),
        (
            "support=[{ within = { min = [1, 1, 1], max = [2, 2, 2] }, fix = ['x'] }]",
            "no nodes within the box",
        ),
        (
            "motion=[{ on = 'cube', axis = 'x', velocity = 1 }, { on = 'cube.xmin', axis = 'x', velocity = 2 }]",
            "another motion",
        ),
        ("force=[{ on = 'cube', value = [1, 0, 0], curve = [[1, 0], [0, 1]] }]", "must rise"),
        ("force=[{ on = 'cube', value = [1, 0, 0], curve = 'absent.csv' }]", "cannot read absent.csv"),
        ("wall.floor={ shape = 'plane', point = [0, 0, 0], normal = [0, 0, 0] }", "must not be zero"),
        ("probe.p.field=velocity_w", "no field `velocity_w`"),
        ("probe.time.field=pressure", "column `time` already"),
    ] {
        assert_says(&Desk::new().refusal(&cube(""), &[setting]), &[cause, "--set:1"]);
    }
}

#[test]
fn a_syntax_error_says_what_was_probably_meant() {
    assert_says(
        &Desk::new().refusal("[time]\nend = 80 us\n", &[]),
        &["model.toml:2", "in quotes: \"80 us\""],
    );
    assert_says(&Desk::new().refusal("[time]\nend = 1,5\n", &[]), &["model.toml:2", "as 1.5"]);
    assert_says(&Desk::new().refusal("", &[]), &["needs `time`", "needs `part`"]);
}

#[test]
fn a_model_that_is_no_file_is_refused() {
    for (path, cause) in [("absent.toml", "cannot read absent.toml"), (".", "not a regular file")] {
        let outcome = Desk::new().brunt(&["run", path]);
        assert_eq!(outcome.status, 2);
        assert_says(&outcome.stderr, &[cause]);
    }
}
