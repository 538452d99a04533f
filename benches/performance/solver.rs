//! The cost of the time loop, and the memory of a large model.

use crate::measure::{compare, cost, cube, example, figures, figures_of, peak_memory, seconds};
use brunt_elements::Cpu;
use std::{path::Path, process::Command, time::Instant};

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
    compare("ns", 9, &variants, |options| cost(options, None));
}

/// Plastic shells of five points beside the hexahedron, and the peak memory of a million with frames and a checkpoint.
pub fn shells() {
    let out = tempfile::tempdir().unwrap();
    let run = |case: &str, options: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_brunt"));
        command
            .arg("run")
            .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/cases/{case}.toml")));
        command
            .args(["--quiet", "--no-report", "--force", "--set=output.samples=1", "-o"])
            .arg(out.path())
            .args(options);
        command
    };
    let variants: [(_, (_, &[&str])); 5] = [
        ("hexahedron", ("block", &[ONE_THREAD])),
        ("shell", ("sheet", &[ONE_THREAD])),
        ("shell, two threads", ("sheet", &["--threads=2"])),
        (
            "shell, full",
            ("sheet", &[ONE_THREAD, "--set=part.sheet.element=full", "--set=part.sheet.mesh.cells=[91, 91]"]),
        ),
        (
            "shell, triangle",
            (
                "sheet",
                &[
                    ONE_THREAD,
                    "--set=part.sheet.mesh.cell=triangle",
                    "--set=part.sheet.mesh.cells=[128, 128]",
                ],
            ),
        ),
    ];
    compare("ns", 9, &variants, |(case, options)| {
        seconds(&mut run(case, options));
        let [seconds, steps] = figures(out.path(), ["/seconds/loop", "/element_steps"]);
        1e9 * seconds / steps
    });
    let options =
        ["--set=part.sheet.mesh.cells=[1000, 1000]", "--set=time.max_steps=3", "--set=output.frames=20"];
    println!("  memory for each of a million: {:.0} B", peak_memory(&run("sheet", &options)) / 1e6);
}

/// The hexahedron with each set of vector instructions that this machine has.
pub fn instructions() {
    let variants = Vec::from_iter(Cpu::available().into_iter().map(|cpu| (cpu.name(), cpu)));
    compare("ns", 5, &variants, |&cpu| cost(&[ONE_THREAD], Some(cpu)));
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
    let law = |keys: &str| format!("--set=material.copper={{ density = 2400, {keys} }}");
    let [damaged, hill, ogden] = [
        "model = 'concrete-damage', compressive_strength = 48e6",
        "model = 'hill', youngs_modulus = 70e9, poissons_ratio = 0.3, yield_stress = 2e8, r0 = 0.7, r45 = 0.6, r90 = 0.8, rolling_direction = [1, 0, 0], sheet_normal = [0, 0, 1]",
        "model = 'ogden', terms = [{ modulus = 1e9, exponent = 3 }]",
    ]
    .map(law);
    let gentle = ["--set=part.cube.velocity.2=-30", "--set=probe.strain.field=pressure"];
    let variants: [(_, &[&str]); 8] = [
        ("plastic", &[]),
        ("concrete-damage", &[&damaged, gentle[0], gentle[1]]),
        ("hill", &[&hill]),
        ("ogden", &[&ogden, gentle[0], gentle[1]]),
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
    compare("ns", 5, &variants, |options| cost(&[&[ONE_THREAD], *options].concat(), None));
}

/// Heat that flows, beside heat that stays where it arises.
pub fn heat() {
    let copper = [ONE_THREAD, "--set=material.copper={ use = 'copper-ofhc' }"];
    let variants = [
        ("adiabatic", copper.to_vec()),
        ("transient", [&copper[..], &["--set=heat.transient=true"]].concat()),
    ];
    compare("ns", 9, &variants, |options| cost(options, None));
}

/// The time in which tetrahedra find the sag of a cantilever of 10 × 1 × 1, and its error against Timoshenko's theory.
pub fn bending() {
    for (order, across) in [(2, 1), (2, 2), (1, 4), (1, 8)] {
        let model = format!(
            "stage = [{{ name = 'load', settle = true }}]\noutput.frames = 0
            material.steel = {{ model = 'elastic', density = 8000, youngs_modulus = 200e9, poissons_ratio = 0.3 }}
            part.beam = {{ material = 'steel', order = {order}, mesh = {{ shape = 'box', min = [0, 0, 0], max = [10, 1, 1], cells = [{}, {across}, {across}], cell = 'tetrahedron' }} }}
            support = [{{ on = 'beam.xmin', fix = ['x', 'y', 'z'] }}]
            force = [{{ on = 'beam.xmax', value = [0, 1e5, 0] }}]
            probe.tip = {{ on = 'beam.xmax', field = 'displacement_y' }}",
            10 * across
        );
        let start = Instant::now();
        let [sag] = figures_of(&model, &[ONE_THREAD], ["/probes/tip/last"]);
        let error = 100.0 * (sag / (1e5 / 200e9 * (4000.0 + 10.0 * 2.6 * 1.2)) - 1.0);
        println!("  order {order}, {across} across: {error:5.1} % in {:.2} s", start.elapsed().as_secs_f64());
    }
}

/// The cost of a step, the time before the first, and the peak memory of the whole process with frames and a checkpoint.
pub fn sizes() {
    let (out, sides) =
        (tempfile::tempdir().unwrap(), [("29,791", 31_u64), ("300,763", 67), ("2,985,984", 144)]);
    let sized = |side: u64, options: &[&str]| {
        let mut command = cube(options, out.path());
        command.arg(format!("--set=part.cube.mesh.cells=[{side}, {side}, {side}]"));
        command
    };
    let timed = |side: u64, steps: u64, key: &str| {
        let whole = seconds(&mut sized(
            side,
            &[
                ONE_THREAD,
                "--checkpoint-every=never",
                "--set=output.samples=1",
                &format!("--set=time.max_steps={steps}"),
            ],
        ));
        let [in_loop, in_output] = figures(out.path(), ["/seconds/loop", "/seconds/output"]);
        (if key == "loop" { in_loop / steps as f64 } else { whole - in_loop - in_output })
            / side.pow(3) as f64
    };
    println!("  a step of one element");
    compare("ns", 7, &sides, |&side| 1e9 * timed(side, (15_000_000 / side.pow(3)).max(20), "loop"));
    println!("  set-up and exit, for a million");
    compare("s", 3, &sides[1..], |&side| 1e6 * timed(side, 1, "rest"));
    println!("  memory for each");
    let options = ["--set=time.max_steps=3", "--set=output.frames=20"];
    compare("B", 1, &[sides[1], ("1,000,000", 100), sides[2]], |&side| {
        peak_memory(&sized(side, &options)) / side.pow(3) as f64
    });
}

/// What the copper bar's twenty frames and its report add to the whole command.
pub fn frames() {
    for model in ["taylor", "taylor-3d"] {
        println!("  {model}");
        let variants: [(_, &[&str]); 3] = [
            ("no frames", &["--set=output.frames=0", "--no-report"]),
            ("twenty frames", &["--no-report"]),
            ("and the report", &[]),
        ];
        compare("s", 15, &variants, |options| {
            let out = tempfile::tempdir().unwrap();
            seconds(example(model, out.path()).args(*options))
        });
    }
}

/// The time to the answer: each example as a user runs it, with frames and report.
pub fn examples() {
    let inputs = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("inputs")).unwrap();
    let mut paths = Vec::from_iter(inputs.map(|entry| entry.unwrap().path()));
    paths.sort();
    for path in paths {
        let name = path.file_stem().unwrap().to_str().unwrap();
        if !std::fs::read_to_string(&path).unwrap().contains(&format!("brunt run {name}.toml")) {
            continue;
        }
        let out = tempfile::tempdir().unwrap();
        let whole = seconds(example(name, out.path()).arg("--threads=2"));
        let [count, steps, all] = figures(out.path(), ["/elements/peak", "/steps", "/seconds/loop"]);
        let phases = ["/seconds/elements", "/seconds/nodes", "/seconds/contact", "/seconds/adapt"];
        let [elements, nodes, contact, mesh] = figures(out.path(), phases).map(|own| 100.0 * own / all);
        println!(
            "  {name:21}{count:7} elements{steps:8} steps{whole:6.1} s: elements {elements:2.0} %, nodes {nodes:2.0} %, \
             contact {contact:2.0} %, mesh {mesh:2.0} %"
        );
    }
}

/// The examples with automatic mass scaling, against the `min_step` that trials have found to suit each.
pub fn scaling() {
    let tuned = [
        ("nail", 17),
        ("rivet", 11),
        ("chisel", 110),
        ("plate-perforation", 7),
        ("concrete-perforation", 80),
    ];
    for (name, nanoseconds) in tuned {
        let variants =
            [(&*format!("{name}, {nanoseconds} ns"), format!("{nanoseconds} ns")), ("auto", "auto".into())];
        compare("s", 1, &variants, |step| {
            let out = tempfile::tempdir().unwrap();
            seconds(example(name, out.path()).arg(format!("--set=time.min_step={step}")).arg("--threads=2"))
        });
    }
}
