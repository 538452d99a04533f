//! Results folders on file systems and with users that do not play along.

use crate::{harness::*, plugins::compiled};
use std::{fs, process::Stdio, thread::sleep, time::Duration};

/// A library that is loaded first makes every lock fail, as it does on many clusters.
#[test]
fn a_run_needs_no_locks() {
    let lockless = "#include <errno.h>\nint flock(int file, int operation) { (void)file; (void)operation; errno = ENOLCK; return -1; }\n";
    let desk = compiled("", lockless, true).with("model.toml", cube("output.frames = 2"));
    for words in [
        &["run", "model.toml", "-o", "out"][..],
        &["run", "model.toml", "-o", "out", "--resume", "--set=time.end=2e-3"],
        &["picture", "out"],
    ] {
        let outcome = Outcome::of(desk.command(words).env("LD_PRELOAD", desk.path("plugin.so")));
        assert!(outcome.status == 0 && !outcome.stderr.contains("warning"), "{}", outcome.stderr);
    }
}

#[test]
fn a_run_whose_folder_is_gone_stops_and_spares_the_next_one_of_that_name() {
    for output in ["output={ frames = 0, samples = 1 }", "output.frames=100000"] {
        let desk = Desk::new().with("model.toml", cube(""));
        let words = ["run", "model.toml", "-o", "out", "--threads=1", "--set=time.end=100", "--set", output];
        let first = desk.command(&words).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        while !desk.path("out/run.log").exists() {
            sleep(Duration::from_millis(10));
        }
        fs::rename(desk.path("out"), desk.path("doomed")).unwrap();
        let second = desk.run(&cube(""), &[]);
        let summary = second.desk.read("out/summary.json");
        let ending = first.wait_with_output().unwrap();
        assert_eq!(ending.status.code(), Some(1));
        assert_says(&String::from_utf8_lossy(&ending.stderr), &["cannot write out"]);
        assert_eq!(second.desk.read("out/summary.json"), summary);
    }
}

#[test]
fn every_one_of_many_small_frames_is_listed() {
    let run = run(&cube("time.step = 1e-6\noutput.frames = 1000"), &["part.cube.mesh.cells=[1, 1, 1]"]);
    assert_eq!(run.frames().len(), 1001);
    assert!(run.frames().iter().all(|(_, frame)| frame.is_file()));
}

#[test]
fn a_semicolon_in_a_name_is_quoted_and_the_run_resumes() {
    let model = cube("probe.'a;=1+1'.field = 'pressure'");
    let first = run(&model, &["time.max_steps=5"]);
    assert_says(&first.desk.read("out/history.csv"), &[",\"a;=1+1\"\n"]);
    // The first release wrote it bare.
    let bare = first.desk.read("out/history.csv").replace('"', "");
    assert_says(
        &first.desk.with("out/history.csv", bare).run(&model, &["--resume"]).outcome.stderr,
        &["Resumed at"],
    );
}

/// A Lagrange wedge has the first triangle's normal towards the second in every version of VTK.
#[test]
fn prisms_are_stored_right_side_out_and_those_of_format_1_still_are_read_so() {
    let run = run(
        &cube("output.frames = 1\npart.cube.angular_velocity = [0, 0, 1]"),
        &["part.cube.mesh.cell=prism", "time.max_steps=1"],
    );
    let (points, mut nodes) = (run.field("Points"), run.field("Connectivity"));
    let point = |node: f64| nalgebra::Vector3::from_row_slice(&points[3 * node as usize..][..3]);
    assert!(run.field("Types").iter().all(|&kind| kind == 73.0));
    for [a, b, c, d, ..] in nodes.as_chunks::<6>().0.iter().map(|corners| corners.map(point)) {
        assert!((b - a).cross(&(c - a)).dot(&(d - a)) > 0.0);
    }
    let frame = run.frames().pop().unwrap().1;
    let mesh = || brunt_results::StoredFrame::open(&frame).unwrap().mesh;
    let new = mesh();
    {
        let file = hdf5::File::open_rw(&frame).unwrap();
        nodes.chunks_mut(3).for_each(|triangle| triangle.swap(1, 2));
        file.dataset("VTKHDF/Connectivity").unwrap().write_raw(&nodes).unwrap();
        file.dataset("VTKHDF/Types").unwrap().write_raw(&vec![13_u8; nodes.len() / 6]).unwrap();
        file.attr("brunt_format").unwrap().write_scalar(&1_u32).unwrap();
    }
    assert_eq!(mesh(), new);
}
