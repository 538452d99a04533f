//! The cost of the time loop, and the memory of a large model.

use crate::measure::{compare, cost, cube, seconds};
use nix::sys::resource::{UsageWho, getrusage};

const ONE_THREAD: &str = "--threads=1";

/// The cube's section in as many quadrilaterals.
const SQUARE: [&str; 4] = [
    ONE_THREAD,
    "--set=part.cube.mesh={ shape = 'rectangle', min = [0, 0], max = [0.01, 0.01], cells = [181, 181] }",
    "--set=part.cube.velocity=[0, -227]",
    "--set=wall.anvil.normal=[0, 1]",
];

pub fn elements() {
    let square = |geometry| [&SQUARE[..], &[geometry]].concat();
    let variants = [
        ("hexahedron", vec![ONE_THREAD]),
        ("hexahedron, two threads", vec!["--threads=2"]),
        ("quadrilateral, plane strain", square("--set=geometry=plane-strain")),
        ("quadrilateral, axisymmetric", square("--set=geometry=axisymmetric")),
        ("quadrilateral, plane stress", square("--set=geometry=plane-stress")),
    ];
    compare("ns", 5, &variants, |options| cost(options));
}

/// The peak of the whole process, with set-up and frames. The system reports the largest child so far, so no
/// larger run may come before this one.
pub fn memory() {
    let out = tempfile::tempdir().unwrap();
    let options =
        ["--set=part.cube.mesh.cells=[100, 100, 100]", "--set=time.max_steps=10", "--set=output.frames=20"];
    seconds(&mut cube(&options, out.path()));
    let kilobytes = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap().max_rss();
    println!("  {:.0} bytes per hexahedron at a million", kilobytes as f64 * 1024.0 / 1e6);
}
