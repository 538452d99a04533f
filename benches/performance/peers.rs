//! The copper bar on one mesh in brunt, in CalculiX, and in OpenRadioss if its programs are on the path. The foot is held, so that no
//! program's contact plays a part. Each has one thread and its one-point hexahedron, in millimetres, tonnes and seconds.

use crate::{
    measure::{compare, seconds},
    radioss,
};
use brunt_mesh::{Mesh, Vector};
use brunt_results::{StoredFrame, StoredRun};
use std::{fs, path::Path, process::Command};

pub const SPEED: f64 = -227e3;

fn brunt(folder: &Path, frames: u64) -> f64 {
    let mut command = Command::new(env!("CARGO_BIN_EXE_brunt"));
    command
        .current_dir(folder)
        .arg("run")
        .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("inputs/taylor-3d.toml"));
    command.args([
        "-o",
        "out",
        "--force",
        "--quiet",
        "--no-report",
        "--threads=1",
        "--set=part.bar.mesh.cells=[4, 30]",
    ]);
    let supports = "--set=support=[{ on = 'bar.xmin', fix = ['x'] }, { on = 'bar.ymin', fix = ['y'] }, { on = 'bar.zmin', fix = ['z'] }]";
    seconds(command.args([supports, "--set=wall={}", &format!("--set=output.frames={frames}")]))
}

/// Numbered from 1, those in the plane through the origin that is normal to an axis, or else those off it.
pub fn nodes(mesh: &Mesh, axis: usize, is_in_plane: bool) -> impl Iterator<Item = usize> {
    (1..)
        .zip(mesh.points())
        .filter(move |(_, point)| (point[axis].abs() < 1e-9) == is_in_plane)
        .map(|own| own.0)
}

pub fn lines<T>(items: impl IntoIterator<Item = T>, line: impl Fn(T) -> String) -> String {
    items.into_iter().map(|item| line(item) + "\n").collect()
}

/// CalculiX keeps its first step and then diverges, so it is given a `step` that is stable throughout.
fn calculix_deck(mesh: &Mesh, step: f64) -> String {
    let points = lines((1..).zip(mesh.points()), |(node, own)| {
        format!("{node}, {:.9}, {:.9}, {:.9}", own.x, own.y, own.z)
    });
    let cells = lines(0..mesh.cells(), |cell| {
        mesh.corners(cell).iter().fold((cell + 1).to_string(), |line, node| format!("{line}, {}", node + 1))
    });
    let held: String = (0..3)
        .map(|axis| lines(nodes(mesh, axis, true), |node| format!("{node}, {0}, {0}", axis + 1)))
        .collect();
    let moving = lines(nodes(mesh, 2, false), |node| format!("{node}, 3, {SPEED:.1}"));
    format!(
        "*NODE, NSET=NALL\n{points}*ELEMENT, TYPE=C3D8R, ELSET=BAR\n{cells}*BOUNDARY\n{held}\
         *MATERIAL, NAME=COPPER\n*ELASTIC\n117000., 0.35\n*DENSITY\n8.93e-9\n*PLASTIC\n400., 0.\n1400., 10.\n\
         *SOLID SECTION, ELSET=BAR, MATERIAL=COPPER\n*INITIAL CONDITIONS, TYPE=VELOCITY\n{moving}\
         *STEP, NLGEOM, INC=1000000\n*DYNAMIC, EXPLICIT\n{step:.4e}, 80.e-6, , {step:.4e}\n\
         *NODE PRINT, NSET=NALL, FREQUENCY=1000000\nU\n*END STEP\n"
    )
}

fn print_shape(name: &str, points: impl Iterator<Item = Vector>) {
    let most = points.fold(Vector::zeros(), |most, point| most.sup(&point));
    println!("  {name}: {:.3} mm long, foot radius {:.3} mm", most.z, most.x);
}

pub fn copper_bar() {
    let desk = tempfile::tempdir().unwrap();
    let (folder, run) = (desk.path(), StoredRun::at(&desk.path().join("out")));
    brunt(folder, 1);
    let [first, last] = [0, 1].map(|frame| StoredFrame::open(&run.frames().unwrap()[frame].1).unwrap().mesh);
    let history = run.history().unwrap();
    let (step, steps) =
        (history.get("time_step")[history.get("time").len() - 1], history.get("step").last().unwrap());
    println!("  {} hexahedra; brunt takes {steps} steps, and CalculiX {:.0}", first.cells(), 80e-6 / step);
    print_shape("brunt", last.points().iter().copied());
    fs::write(folder.join("bar.inp"), calculix_deck(&first, step)).unwrap();

    let own = || brunt(folder, 0);
    let calculix = || seconds(Command::new("ccx").arg("bar").env("OMP_NUM_THREADS", "1").current_dir(folder));
    let open_radioss = || radioss::run(&first).seconds;
    let mut variants: Vec<(&str, &dyn Fn() -> f64)> = vec![("brunt", &own), ("CalculiX", &calculix)];
    if radioss::is_on_path() {
        let run = radioss::run(&first);
        println!("  OpenRadioss takes {} cycles", run.cycles);
        print_shape("OpenRadioss", run.points.into_iter());
        variants.push(("OpenRadioss", &open_radioss));
    } else {
        println!("  OpenRadioss is left out, since {} are not on the path", radioss::PROGRAMS.join(" and "));
    }
    compare("s", 3, &variants, |run| run());

    let printed = fs::read_to_string(folder.join("bar.dat")).unwrap();
    let rows = printed.lines().filter_map(|line| {
        line.split_whitespace().map(|word| word.parse().ok()).collect::<Option<Vec<f64>>>()
    });
    let rows = Vec::from_iter(rows.filter(|row| row.len() == 4));
    assert_eq!(rows.len(), first.points().len(), "CalculiX has not finished");
    print_shape(
        "CalculiX",
        rows.iter().map(|row| first.points()[row[0] as usize - 1] + Vector::from_row_slice(&row[1..])),
    );
}
