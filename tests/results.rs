//! The results folder, and what a run says on the way.

use crate::harness::*;
use hdf5::types::{FixedAscii, TypeDescriptor};
use std::{fs, io::Read, process::Stdio};

const FALLING: &str = "gravity = [0, 0, -10]\n";

#[test]
fn frames_are_vtkhdf_with_positions_and_velocities_of_their_own_time() {
    let run = run(&cube(FALLING), &["output.frames=4"]);
    let (frames, step) = (run.frames(), run.column("time_step")[0]);
    assert_eq!(frames.len(), 5);
    let start = dataset(&frames[0].1, "Points");
    for (index, (time, frame)) in frames.iter().enumerate() {
        assert_within(time - 0.25e-3 * index as f64, -1e-15..=step);
        let [points, moved, velocity] =
            ["Points", "PointData/displacement", "PointData/velocity"].map(|name| dataset(frame, name));
        for z in (2..3 * 64).step_by(3) {
            assert!(
                (velocity[z] + 10.0 * time).abs() < 1e-10 && (moved[z] + 5.0 * time * time).abs() < 1e-13
            );
            assert!((points[z] - start[z] - moved[z]).abs() < 1e-15);
        }
    }
    let file = hdf5::File::open(&frames[0].1).unwrap();
    let grid = file.group("VTKHDF").unwrap();
    let kind = grid.attr("Type").unwrap();
    assert_eq!(kind.dtype().unwrap().to_descriptor().unwrap(), TypeDescriptor::FixedAscii(16));
    assert_eq!(kind.read_scalar::<FixedAscii<16>>().unwrap(), "UnstructuredGrid");
    assert_eq!(grid.attr("Version").unwrap().read_raw::<i64>().unwrap(), [1, 0]);
    assert_eq!(file.attr("brunt_format").unwrap().read_scalar::<u32>().unwrap(), 1);
    assert_eq!(grid.dataset("CellData/stress").unwrap().shape(), [27, 6]);
    assert_eq!(run.field("Types"), [12.0; 27]);
    assert_eq!(run.field("Connectivity")[..8], [0.0, 1.0, 5.0, 4.0, 16.0, 17.0, 21.0, 20.0]);
}

#[test]
fn the_summary_agrees_with_the_history() {
    let run = run_case("bar-rebound", &["output.samples=50", "output.frames=0"]);
    let (times, stresses) = (run.column("time"), run.column("stress"));
    assert_eq!((times.len(), times[0], times[50]), (51, 0.0, 60e-6));
    let lowest = (0..51).min_by(|&a, &b| stresses[a].total_cmp(&stresses[b])).unwrap();
    assert_eq!(
        (run.get("probes.stress.min"), run.get("probes.stress.time_of_min")),
        (stresses[lowest], times[lowest])
    );
    for term in ["kinetic", "internal", "hourglass", "contact", "external"] {
        assert_eq!(run.get(&format!("energy.{term}")), run.column(term)[50]);
    }
    assert_eq!((run.get("format"), run.get("steps")), (1.0, run.column("step")[50]));
    assert!(!run.desk.path("out/frames").exists());
}

#[test]
fn a_probe_name_stays_text_in_a_spreadsheet() {
    let run = run(&cube("probe.'=1+1, \"x\"'.field = 'pressure'"), &[]);
    assert!(run.desk.read("out/history.csv").lines().next().unwrap().ends_with(",\"'=1+1, \"\"x\"\"\""));
}

#[test]
fn the_stored_model_repeats_the_run_from_anywhere() {
    let model = cube("# A remark.\nforce = [{ on = 'cube', value = [1, 0, 0], curve = 'curves/rise.csv' }]");
    let first = Desk::new().with("curves/rise.csv", "0,0\n1,1\n").run(&model, &["time.end=0.5 ms"]);
    let stored = first.desk.read("out/model.toml");
    assert_says(&stored, &["# A remark.", "0.5 ms"]);
    assert_eq!(run(&stored, &[]).checksum(), first.checksum());
}

#[test]
fn results_are_never_overwritten_unasked_and_force_spares_other_files() {
    let desk = Desk::new().with("drop.toml", cube(FALLING));
    for folder in ["drop.out", "drop.out-2"] {
        assert_says(&desk.brunt(&["run", "drop.toml"]).stdout, &[&format!("{folder}/results.hdf.series")]);
    }
    let desk = desk.with("drop.out/notes.txt", "mine").with("drop.out/frames/picture.png", "mine");
    let refused = desk.brunt(&["run", "drop.toml", "-o", "drop.out"]);
    assert_eq!(refused.status, 2);
    assert_says(&refused.stderr, &["--force"]);
    assert_eq!(
        desk.brunt(&["run", "drop.toml", "-o", "drop.out", "--force", "--set", "time.end=-1"]).status,
        2
    );
    assert!(desk.path("drop.out/frames/000020.hdf").exists());

    assert_eq!(
        desk.brunt(&["run", "drop.toml", "-o", "drop.out", "--force", "--set", "output.frames=1"]).status,
        0
    );
    assert_eq!(fs::read_dir(desk.path("drop.out/frames")).unwrap().count(), 3);
    assert_eq!([desk.read("drop.out/notes.txt"), desk.read("drop.out/frames/picture.png")], ["mine"; 2]);

    let desk = desk.with("model.toml", cube(""));
    assert_eq!(desk.brunt(&["run", "model.toml", "-o", ".", "--force"]).status, 2);
    assert_eq!(desk.read("model.toml"), cube(""));
}

#[test]
fn a_frame_that_cannot_be_written_is_a_system_error() {
    let run = Desk::new().with("out/frames", "in the way").attempt(&cube(""), &["--force"]);
    assert_eq!((run.outcome.status, run.summary["status"].as_str()), (1, Some("failed")));
    assert_says(&run.outcome.stderr, &["cannot write out/frames"]);
}

#[test]
fn without_a_terminal_progress_is_plain_lines_and_quiet_is_silent() {
    let loud = run(&cube(FALLING), &[]);
    assert_says(&loud.outcome.stderr, &[" 50 %  at ", " left\n"]);
    assert!(!loud.outcome.stderr.contains(['\r', '\x1b']));
    assert_says(&loud.outcome.stdout, &["Finished at 1 ms", "energy error   0.00 %", "ParaView"]);
    let quiet = run(&cube(FALLING), &["--quiet"]);
    assert_eq!(quiet.outcome.stdout.clone() + &quiet.outcome.stderr, "");
    assert_says(&quiet.desk.read("out/run.log"), &["stable step", " 50 %  at ", "Finished at 1 ms"]);
}

#[test]
fn on_a_terminal_progress_is_a_bar_with_the_time_left() {
    let size = nix::pty::Winsize { ws_row: 24, ws_col: 100, ws_xpixel: 0, ws_ypixel: 0 };
    let (terminal, desk) =
        (nix::pty::openpty(&size, None).unwrap(), Desk::new().with("model.toml", cube(FALLING)));
    let mut child = desk
        .command(&["run", "model.toml"])
        .env("TERM", "xterm")
        .stdout(Stdio::null())
        .stderr(terminal.slave)
        .spawn()
        .unwrap();
    let mut screen = Vec::new();
    // The end of a terminal's output shows as an error.
    let _ = fs::File::from(terminal.master).read_to_end(&mut screen);
    assert!(child.wait().unwrap().success());
    assert_says(&String::from_utf8_lossy(&screen), &["█", " left; at "]);
}
