//! The copper bar of `peers` in OpenRadioss: its decks, its two programs, and what they write.

use crate::peers::{SPEED, lines, nodes};
use brunt_mesh::{Mesh, Vector};
use std::{fs, path::Path, process::Command, time::Instant};

pub const PROGRAMS: [&str; 2] = ["starter_linux64_gf", "engine_linux64_gf"];
const END: f64 = 80e-6;

pub fn is_on_path() -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    PROGRAMS.iter().all(|name| std::env::split_paths(&path).any(|folder| folder.join(name).is_file()))
}

/// The starter's and the engine's. Whole numbers take 10 columns, and others 20; a zero stands for the default.
/// The hexahedron has one point and viscous hourglass control. At the end time the engine writes a state file, which is text.
fn decks(mesh: &Mesh) -> [String; 2] {
    let reals = |values: &[f64]| values.iter().map(|value| format!("{value:20.10e}")).collect::<String>();
    let points = lines((1..).zip(mesh.points()), |(node, own)| format!("{node:10}{}", reals(own.as_slice())));
    let cells = lines(0..mesh.cells(), |cell| {
        mesh.corners(cell)
            .iter()
            .fold(format!("{:10}", cell + 1), |line, node| format!("{line}{:10}", node + 1))
    });
    let group = |id: usize, axis, is_in_plane| {
        format!(
            "/GRNOD/NODE/{id}\ngroup\n{}",
            lines(nodes(mesh, axis, is_in_plane), |node| format!("{node:10}"))
        )
    };
    let support = |(axis, code): (usize, &str)| {
        format!(
            "{}/BCS/{id}\nheld\n   {code} 000{:10}{id:10}\n",
            group(axis + 1, axis, true),
            0,
            id = axis + 1
        )
    };
    let held: String = ["100", "010", "001"].into_iter().enumerate().map(support).collect();
    let law = lines([&[8.93e-9][..], &[117e3, 0.35], &[400.0, 100.0, 1.0], &[0.0], &[0.0]], reals);
    let (units, zero) = (format!("{:>20}{:>20}{:>20}\n", "Mg", "mm", "s"), reals(&[0.0]));
    let starter = format!(
        "#RADIOSS STARTER\n/BEGIN\nbar\n      2017         0\n{units}{units}/NODE\n{points}/MAT/PLAS_JOHNS/1\ncopper\n{law}\
         /PROP/TYPE14/1\nsolid\n         1\n{zero}\n{zero}\n/PART/1\nbar\n         1         1         0\n/BRICK/1\n{cells}{held}\
         {}/INIVEL/TRA/1\nflight\n{}         4         0\n/END\n",
        group(4, 2, false),
        reals(&[0.0, 0.0, SPEED]),
    );
    [starter, format!("/RUN/bar/1\n{END:.6e}\n/PRINT/-100\n/STATE/DT/ALL\n{END:.6e} 1.\n")]
}

/// What a program has printed, and the time that it took. It tells of errors there and in its listing, not on stderr.
fn execute(program: &str, words: &[&str], folder: &Path, listing: &str) -> (String, f64) {
    let mut command = Command::new(program);
    command.args(words).env("OMP_NUM_THREADS", "1").current_dir(folder);
    let start = Instant::now();
    let output = command.output().unwrap_or_else(|error| panic!("{program} does not start: {error}"));
    let seconds = start.elapsed().as_secs_f64();
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(
        output.status.success() && printed.contains("NORMAL TERMINATION"),
        "{}\n{printed}\n{program} has not ended normally ({}); its listing and output are above",
        String::from_utf8_lossy(&fs::read(folder.join(listing)).unwrap_or_default()),
        output.status,
    );
    (printed, seconds)
}

/// The engine's cycles and the time that they reach. It prints the time only every 100 cycles, so the rest count at the last step.
fn progress(printed: &str) -> Option<(f64, f64)> {
    let last = |label| printed.rsplit_once(label)?.1.split_whitespace().next()?.parse::<f64>().ok();
    let [cycle, time, step, cycles] = [" NC=", " T=", " DT=", "TOTAL NUMBER OF CYCLES  :"].map(last);
    Some((cycles?, time? + (cycles? - cycle?) * step?))
}

/// The nodes of a state file. They are read by column, since a minus sign fills the gap between two numbers.
fn points(state: &str) -> Option<Vec<Vector>> {
    let rows = state.lines().skip_while(|line| line.trim_end() != "/NODE").skip(1);
    let point = |row: &str| {
        let [x, y, z] = [10, 30, 50].map(|start| row.get(start..start + 20)?.trim().parse().ok());
        Some(Vector::new(x?, y?, z?))
    };
    rows.take_while(|row| !row.starts_with('/')).filter(|row| !row.starts_with('#')).map(point).collect()
}

pub struct Run {
    /// The time of the engine alone.
    pub seconds: f64,
    pub cycles: f64,
    /// At the end.
    pub points: Vec<Vector>,
}

/// Each run has a fresh folder, so that an earlier one's files cannot pass for its own.
pub fn run(mesh: &Mesh) -> Run {
    let desk = tempfile::tempdir().unwrap();
    let folder = desk.path();
    for (name, text) in ["bar_0000.rad", "bar_0001.rad"].into_iter().zip(decks(mesh)) {
        fs::write(folder.join(name), text).unwrap();
    }
    execute(PROGRAMS[0], &["-i", "bar_0000.rad", "-np", "1"], folder, "bar_0000.out");
    let (printed, engine) = execute(PROGRAMS[1], &["-i", "bar_0001.rad"], folder, "bar_0001.out");

    // A stop at one of the engine's limits also counts as a normal termination, and also writes the state.
    let (cycles, time) =
        progress(&printed).unwrap_or_else(|| panic!("{printed}\nOpenRadioss has not printed its cycles"));
    assert!(
        time > 0.999 * END,
        "{printed}\nOpenRadioss has stopped after {cycles} cycles, short of {END:e} s"
    );

    let state = fs::read_to_string(folder.join("bar_0001.sta")).expect("OpenRadioss writes bar_0001.sta");
    let points = points(&state).expect("each node in bar_0001.sta has three coordinates");
    assert_eq!(points.len(), mesh.points().len(), "bar_0001.sta does not hold every node");
    Run { seconds: engine, cycles, points }
}
