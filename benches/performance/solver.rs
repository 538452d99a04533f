//! The cost of the time loop, and the memory of a large model.

use crate::measure::{compare, cost, cube, peak_memory, seconds};
use std::{path::Path, process::Command};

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
    let solid = |kind, cells| vec![ONE_THREAD, kind, cells];
    let variants = [
        ("hexahedron", vec![ONE_THREAD]),
        ("hexahedron, two threads", vec!["--threads=2"]),
        (
            "tetrahedron",
            solid("--set=part.cube.mesh.cell=tetrahedron", "--set=part.cube.mesh.cells=[18, 18, 18]"),
        ),
        ("prism", solid("--set=part.cube.mesh.cell=prism", "--set=part.cube.mesh.cells=[16, 16, 16]")),
        (
            "hexahedron, full",
            solid("--set=part.cube.element=full", "--set=part.cube.mesh.cells=[16, 16, 16]"),
        ),
        (
            "triangle, plane strain",
            [square("--set=geometry=plane-strain"), vec!["--set=part.cube.mesh.cell=triangle"]].concat(),
        ),
        ("quadrilateral, plane strain", square("--set=geometry=plane-strain")),
        ("quadrilateral, axisymmetric", square("--set=geometry=axisymmetric")),
        ("quadrilateral, plane stress", square("--set=geometry=plane-stress")),
    ];
    compare("ns", 5, &variants, |options| cost(options));
}

pub fn materials() {
    let (folder, project) = (tempfile::tempdir().unwrap(), Path::new(env!("CARGO_MANIFEST_DIR")));
    let library = folder.path().join("plastic.so");
    let mut compiler = Command::new("cc");
    compiler.args([
        "-O3",
        "-march=native",
        "-fno-math-errno",
        "-shared",
        "-fPIC",
        "-Iinclude",
        "tutorial/c-material/plastic.c",
    ]);
    seconds(compiler.args(["-lm", "-o"]).arg(&library).current_dir(project));
    let plugin = format!("--plugin={}", library.display());
    let variants: [(_, &[&str]); 5] = [
        ("plastic", &[]),
        ("its twin in C", &[&plugin, "--set=material.copper.model=c-plastic"]),
        ("johnson-cook", &["--set=material.copper={ use = 'copper-ofhc' }"]),
        (
            "plastic with eos",
            &[
                "--set=material.copper.eos={ model = 'mie-gruneisen', sound_speed = 3940, slope = 1.49, gamma = 2 }",
            ],
        ),
        (
            "concrete",
            &[
                "--set=material.copper={ use = 'concrete-48' }",
                "--set=part.cube.velocity.2=-30",
                "--set=probe.strain.field=damage",
            ],
        ),
    ];
    compare("ns", 5, &variants, |options| cost(&[&[ONE_THREAD], *options].concat()));
}

/// The peak of the whole process, with set-up and frames.
pub fn memory() {
    let out = tempfile::tempdir().unwrap();
    let options =
        ["--set=part.cube.mesh.cells=[100, 100, 100]", "--set=time.max_steps=10", "--set=output.frames=20"];
    println!("  {:.0} bytes per hexahedron at a million", peak_memory(&cube(&options, out.path())) / 1e6);
}
