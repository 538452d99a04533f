//! Models, curves and meshes as people's programs save them give the clean files' result, or name the cause.

use crate::harness::*;

const MODEL: &str = r#"title = "Träger"
geometry = "plane-strain"
[time]
end = "600 µs"
[part.plate]
material = "steel"
mesh.file = "meine Netze/Stück.msh"
rotate.angle = "30°"
[[force]]
on = "plate.Fläche"
value = ["1.0D+3 N", 0]
curve = "Kraft über Zeit.csv"
"#;

const MESH: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n2 1 \"Fläche\"\n$EndPhysicalNames
$Nodes\n4\n1 0 0 0\n2 0.1 0 0\n3 0.1 0.1 0\n4 0 0.1 0\n$EndNodes\n$Elements\n1\n1 3 1 1 1 2 3 4\n$EndElements\n";

const CURVE: &str = "time (µs),factor\n0,0\n250.5,1.5\n600,-0.25\n";

fn desk(mesh: &str, curve: &str, save: fn(&str) -> Vec<u8>) -> Desk {
    let model = save(&format!("{STEEL}{MODEL}"));
    Desk::new()
        .with("ein Modell/é.toml", model)
        .with("ein Modell/meine Netze/Stück.msh", save(mesh))
        .with("ein Modell/Kraft über Zeit.csv", save(curve))
}

fn checksum(mesh: &str, curve: &str, save: fn(&str) -> Vec<u8>) -> String {
    desk(mesh, curve, save).attempt_file("ein Modell/é.toml".as_ref(), &[]).finished().checksum()
}

fn plain(text: &str) -> Vec<u8> {
    text.into()
}

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let ways: [fn(&str) -> Vec<u8>; 7] = [
        |text| format!("\u{FEFF}{text}").into(),
        |text| {
            format!("\u{FEFF}{text}")
                .replace('\n', "\r\n")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect()
        },
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|letter| letter as u8).collect(),
        |text| text.replace('\n', "\r\n").into(),
        |text| format!("\n{}", text.replace('\n', "  \n\n")).into(),
        |text| text.trim_end().into(),
    ];
    let clean = checksum(MESH, CURVE, plain);
    for (way, save) in ways.into_iter().enumerate() {
        assert_eq!(checksum(MESH, CURVE, save), clean, "way {way}");
    }
    assert_eq!(checksum(&MESH.replace("0.1 0.1", "1.0D-1 1.0-1"), CURVE, plain), clean);
    assert_ne!(checksum(MESH, &CURVE.replace("1.5", "1.6"), plain), clean);
}

#[test]
fn a_curve_may_come_from_any_spreadsheet() {
    let clean = checksum(MESH, CURVE, plain);
    for curve in [
        "Test 7 of 2024, second shot\n\nZeit [µs];Faktor [-]\n0;0\n250,5;1,5\n600;-0,25\n;\n",
        "\"time (us)\",\"factor (%)\",\n\"0\",\"0\",\n\"250.5\",\"150\",\n\"600\",\"-25\",\n",
        "0\t0\n0,0002505\t1,5\n0,0006\t−0,25\n",
        "factor,time （us）,remark\n0,0,at rest\n1.5,250.5\n(0.25),600,end\n",
        "```\nt [ns];f\n0;0\n250.500,0;1,5\n600 000;0,25-\n```\n",
        "# seconds\n  0.0D+0  0.0\n  2.505-4  1.5D0\n  6.0d-4 -2.5-1\n",
    ] {
        assert_eq!(checksum(MESH, curve, plain), clean, "{curve}");
    }
}

#[test]
fn a_unit_is_understood_wherever_a_header_has_it() {
    let (clean, rows) = (checksum(MESH, CURVE, plain), "0,0\n250.5,1.5\n600,-0.25\n");
    for header in [
        "time (us),factor\n# measured on the rig",
        "time/us,factor",
        "t_us,factor",
        "TIME_US,FACTOR",
        "Time in us,Factor",
        "time in microseconds,factor",
        "timeUs,factor",
        "time,factor\nus,-",
        "time,factor\n[µs],[1]",
        "time,factor\nusec",
        "# time (us), factor\n# a pulse of 5 ms",
        "# Units: us\ntime,factor",
    ] {
        assert_eq!(checksum(MESH, &format!("{header}\n{rows}"), plain), clean, "{header}");
    }
    for curve in ["Time (us)  Factor\n0 0\n250.5 1.5\n600 -0.25\n", "0 us,0\n250.5 us,150 %\n0.6 ms,-0.25\n"]
    {
        assert_eq!(checksum(MESH, curve, plain), clean, "{curve}");
    }
    let outcome = desk(MESH, &format!("t_us,force_kN\n{rows}"), plain).brunt(&["check", "ein Modell/é.toml"]);
    assert_says(&outcome.stderr, &["warning: column 2 is a pure number, so its unit `kN` is not used"]);
}

#[test]
fn what_has_two_meanings_or_loses_accuracy_is_named() {
    let mesh = MESH
        .replace("1\n2 1 \"Fläche\"", "0")
        .replace("1\n1 3 1 1 1 2 3 4", "2\n2 1 1 1 1 2\n1 16 1 1 1 2 3 4 1 2 3 4");
    let check = |settings: &[&str]| {
        desk(&mesh, CURVE, plain).brunt(&[&["check", "ein Modell/é.toml"], settings].concat())
    };
    assert_says(
        &check(&["--set=force.0.on=plate.1"]).stderr,
        &["`1` of part `plate` is ambiguous", "`curve-1`, `surface-1`"],
    );
    let chosen = ["--set=force.0.on=plate.curve-1", "--set=part.plate.mesh.group='1'"];
    assert_eq!(check(&chosen).status, 0);
    assert_says(&check(&chosen).stderr, &["1 cells of", "have mid-side nodes", "stiffer"]);
    assert_says(&check(&["--set=part.plate.angular_velocity=3000 1/min"]).stderr, &["`rpm` or `rad/s`"]);
}

#[test]
fn a_curve_that_could_be_misread_is_refused_at_its_line() {
    for (curve, line, cause) in [
        ("0,0\n0,5,1,5\n", 2, "separate them by semicolons"),
        ("0;0\n1.000;1,5\n", 2, "both decimal commas and points"),
        ("0,O\n1,1\n", 1, "expected a row of two numbers"),
        ("time,factor\nNaN,0\n1,1\n", 2, "expected a row of two numbers"),
        ("0,0\n#DIV/0!,1\n2,0\n", 2, "`#DIV/0!` is not a number"),
        ("0,0\n1,one\n", 2, "`one` is not a number"),
        ("time (mm),factor\n0,0\n", 1, "`mm` is a length"),
        ("time/ticks,factor\n0,0\n", 1, "unknown unit `ticks`"),
        ("time (ms),factor\nus,-\n0,0\n", 1, "gives it `ms`, and a later one `us`"),
        ("0,0\n2,1\n1,0\n", 3, "must rise"),
    ] {
        let outcome = desk(MESH, curve, plain).brunt(&["check", "ein Modell/é.toml"]);
        assert_eq!(outcome.status, 2);
        assert_says(&outcome.stderr, &[&format!("Zeit.csv:{line}:"), cause]);
    }
}
