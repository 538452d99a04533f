//! What a change of the mesh keeps, and what follows the new mesh.

use crate::{contact::stack, harness::*};

const CELLS: [(&str, &str); 8] = [
    ("plane-strain", "part.body.element=one-point"),
    ("plane-stress", "part.body.element=one-point"),
    ("plane-strain", "part.body.element=full"),
    ("plane-strain", "part.body.mesh.cell=triangle"),
    ("3d", "part.body.element=one-point"),
    ("3d", "part.body.element=full"),
    ("3d", "part.body.mesh.cell=prism"),
    ("3d", "part.body.mesh.cell=tetrahedron"),
];

/// A block of 80 by 10 by 10 mm.
fn body(geometry: &str, [x, y]: [usize; 2]) -> String {
    let mesh = match geometry {
        "3d" => format!("shape = 'box', min = [0, 0, 0], max = [0.08, 0.01, 0.01], cells = [{x}, {y}, 1]"),
        _ => format!("shape = 'rectangle', min = [0, 0], max = [0.08, 0.01], cells = [{x}, {y}]"),
    };
    format!("{STEEL}geometry = '{geometry}'\npart.body = {{ material = 'steel', mesh = {{ {mesh} }} }}\n")
}

fn vector(geometry: &str, [x, y]: [f64; 2]) -> String {
    if geometry == "3d" { format!("[{x}, {y}, 0]") } else { format!("[{x}, {y}]") }
}

/// A blow on one end leaves the body ringing and tumbling. A wall comes near without touching, which refines it, and leaves.
#[test]
fn mass_and_momentum_are_kept_and_the_energy_is_booked() {
    for ((geometry, cells), scaling) in
        CELLS.into_iter().zip([None, Some("time.min_step=2.5e-7")].into_iter().cycle())
    {
        let force = if geometry == "3d" { 4e5 } else { 4e7 };
        let model = format!(
            "{}time.end = 6e-5
            adapt = {{ levels = 2, every = 5, indicator = 'contact' }}
            wall.lid = {{ shape = 'plane', point = {}, normal = {}, velocity = {}, curve = [[2e-5, 1], [2e-5, 0], [3e-5, 0], [3e-5, -1]] }}
            force = [{{ on = 'body.xmin', value = {}, curve = [[0, 0], [1e-6, 0.2], [2e-6, 0]] }}]
            probe.speed.field = 'velocity_x'",
            body(geometry, [24, 2]),
            vector(geometry, [0.0, 0.0305]),
 vector(geometry, [0.0, -1.0]),
 vector(geometry, [0.0, -1000.0]),
            vector(geometry, [force, 0.3 * force])
        );
        let plastic = "material.steel={ use = 'steel-4340' }";
        let run = run(&model, &[&[cells, plastic, "output.frames=1"], scaling.as_slice()].concat());
        let counts = run.column("elements");
        assert!(
            counts.windows(2).any(|pair| pair[1] < pair[0])
                && counts.windows(2).any(|pair| pair[1] > pair[0]),
            "{cells}"
        );
        assert_near(run.get("mass.last"), run.get("mass.first") + run.get("mass.added"), 1e-12);
        assert_eq!(run.get("mass.added") > 0.0, scaling.is_some());
        let speeds = run.column("speed");
        if scaling.is_none() {
            speeds[50..].iter().for_each(|&speed| assert_near(speed, speeds[50], 1e-11));
            assert_near(run.get("momentum.last.1"), 0.3 * run.get("momentum.last.0"), 1e-11);
        }
        assert_near(run.get("momentum.last.0"), run.last("speed") * run.get("mass.last"), 1e-11);
        let errors = run.column("energy_error");
        assert!(
            errors[100..].iter().all(|error| error.abs() < 0.03),
            "{cells}: {}",
            errors[errors.len() - 1]
        );
        assert!(run.get("energy.lost") != 0.0);
    }
}

/// A cantilever of one layer keeps all of its moment in hourglass control. A wall comes near without touching, which
/// refines the beam while it is bent, and leaves again.
#[test]
fn a_bent_beam_keeps_its_moment_through_refining_and_coarsening() {
    let laws = ["elastic", "neo-hookean"];
    for ((geometry, law), stiffness) in
        [("plane-stress", laws[0]), ("plane-strain", laws[0]), ("3d", laws[0]), ("3d", laws[1])]
            .into_iter()
            .zip([1.0, 1.0 / 0.91, 1.0, 1.0])
    {
        let thickness = if geometry == "3d" { 0.01 } else { 1.0 };
        let model = format!(
            "{}time.end = 0.012
            part.body.damping = 16000
            adapt = {{ levels = 1, indicator = 'contact' }}
            support = [{{ on = 'body.xmin', fix = {} }}]
            force = [{{ on = 'body.xmax', value = {}, curve = [[0, 0], [5e-4, 1], [9e-3, 1], [9.5e-3, 0]] }}]
            wall.lid = {{ shape = 'plane', point = {}, normal = {}, velocity = {}, curve = [[2e-3, 0], [2e-3, 1], [3e-3, 1], [3e-3, 0], [5e-3, 0], [5e-3, -1]] }}
            probe.tip = {{ on = 'body.xmax', field = 'displacement_y' }}
            probe.root = {{ on = 'body.xmin', field = 'reaction_force_y', reduce = 'sum' }}",
            body(geometry, [8, 1]).replace("part.body = { material = 'steel', mesh =", "part.body.material = 'steel'\npart.body.mesh =").replace("} }", "}"),
            if geometry == "3d" { "['x', 'y', 'z']" } else { "['x', 'y']" },
            vector(geometry, [0.0, -1e4 * thickness]),
            vector(geometry, [0.0, 0.029]),
            vector(geometry, [0.0, -1.0]),
            vector(geometry, [0.0, -15.0]),
        );
        let run = run(&model, &[&format!("material.steel.model={law}"), "output.frames=0"]);
        let [tips, roots, counts] = ["tip", "root", "elements"].map(|name| run.column(name));
        let bent = -1e4 * 0.08_f64.powi(3) / (3.0 * 200e9 * stiffness * 0.01_f64.powi(3) / 12.0);
        assert_eq!(
            [160, 400, 740].map(|row| counts[row]),
            [8.0, if geometry == "3d" { 64.0 } else { 32.0 }, 8.0]
        );
        assert_near(tips[160], bent, 0.03);
        tips[160..740].iter().for_each(|&tip| assert_near(tip, tips[160], 0.03));
        assert_near(roots[400], 1e4 * thickness, 1e-3);
        assert!(run.last("tip").abs() < 0.03 * bent.abs(), "{geometry} {law}: {}", run.last("tip") / bent);
    }
}

/// The fine zones on the two sides do not match, and their rims cross the interface.
#[test]
fn uniform_pressure_crosses_an_interface_with_hanging_nodes() {
    let adapt = "adapt={ levels = 1, indicator = 'region', region = [
        { on = 'lower', within = { min = [0, 0, 0], max = [0.005, 0.01, 0.005] } },
        { on = 'upper', within = { min = [0.004, 0, 0.003], max = [0.006, 0.01, 0.006] } }] }"
        .replace('\n', "");
    for cell in [&[][..], &["part.upper.mesh.cell=tetrahedron", "part.lower.mesh.cell=prism"]] {
        let run = run(&stack("3d", 1e7), &[&[adapt.as_str(), "output.frames=1"], cell].concat());
        assert!(run.field("CellData/level").contains(&1.0));
        run.field("CellData/stress").chunks(6).for_each(|stress| assert_near(stress[1], -1e7, 0.02));
        assert_near(run.last("force"), 1e3, 1e-3);
    }
}

/// The ball is smaller than the elements that it first meets.
#[test]
fn new_nodes_are_kept_out_of_a_round_wall() {
    let model = format!(
        "{}time.end = 4e-5
        support = [{{ on = 'body.ymin', fix = ['y'] }}]
        wall.ball = {{ shape = 'cylinder', point = [0.035, 0.0145], radius = 0.004, velocity = [0, -30] }}
        probe.force = {{ field = 'contact_force_y', reduce = 'sum' }}",
        body("plane-strain", [8, 1])
    );
    let plastic = "material.steel={ use = 'steel-4340' }";
    let (adaptive, fine) = (
        run(&model, &[plastic, "adapt.levels=4"]),
        run(&model, &[plastic, "part.body.mesh.cells=[128, 16]"]),
    );
    assert_near(adaptive.get("energy.external"), fine.get("energy.external"), 0.03);
    assert!(adaptive.get("contact.max_penetration") < 1e-9);
}

/// The support's two edges meet in a corner, which a triangle cuts off.
#[test]
fn supports_and_probes_take_the_new_nodes_of_their_own_faces_alone() {
    let model = format!(
        "{STEEL}geometry = 'plane-strain'
        time.end = 2e-4
        gravity = [0, -1e4]
        part.body = {{ material = 'steel', damping = 1e6, mesh = {{ shape = 'polygon', outline = [[0, 0], [0.02, 0], [0, 0.02]], size = 0.01, cell = 'triangle' }} }}
        support = [{{ on = 'body.outline', fix = ['x', 'y'] }}]
        adapt = {{ levels = 2, indicator = 'region', region = [{{}}] }}
        probe.weight = {{ on = 'body.outline', field = 'reaction_force_y', reduce = 'sum' }}
        probe.sag = {{ on = 'body.outline', field = 'displacement_y', reduce = 'min' }}"
    );
    let run = run(&model, &[]);
    assert_near(run.last("weight"), 8000.0 * 2e-4 * 1e4, 1e-6);
    assert_eq!(run.last("sag"), 0.0);
    for (point, moved) in run.field("Points").chunks(3).zip(run.field("PointData/displacement").chunks(3)) {
        assert_eq!(moved[1] == 0.0, point[0].min(point[1]).min(0.02 - point[0] - point[1]) < 1e-9);
    }
}

#[test]
fn convert_refines_a_mesh_with_its_groups() {
    let (desk, file) = (Desk::new(), in_project("tests/cases/quarter-bar-tetrahedra.msh"));
    assert_eq!(
        desk.brunt(&["mesh", "convert", file.to_str().unwrap(), "fine.msh", "--refine", "1"]).status,
        0
    );
    let [coarse, fine] =
        [file.to_str().unwrap(), "fine.msh"].map(|file| desk.brunt(&["mesh", "info", file, "--json"]).json());
    assert_eq!(fine["cells"]["tetrahedron"], 8 * coarse["cells"]["tetrahedron"].as_u64().unwrap());
    assert_near(fine["volume"].as_f64().unwrap(), coarse["volume"].as_f64().unwrap(), 1e-12);
    for (name, group) in coarse["groups"].as_object().unwrap() {
        for (kind, factor) in [("cells", 8), ("faces", 4)] {
            assert_eq!(fine["groups"][name][kind], factor * group[kind].as_u64().unwrap(), "{name}");
        }
    }
    let desk = desk.with("model.toml", crate::determinism::MIXED);
    let refused = desk.brunt(&["mesh", "convert", "model.toml", "a.hdf", "--refine", "1"]);
    assert_says(&refused.stderr, &["is a pyramid or collapsed", "add --tetrahedra"]);
    assert_says(
        &desk.brunt(&["mesh", "convert", "fine.msh", "a.hdf", "--refine", "9"]).stderr,
        &["the limit is"],
    );
}

/// A slug with a rigid shoe in front of it. Neither moves against the other until a wall stops the shoe.
#[test]
fn a_blow_through_a_rigid_part_is_met_and_foreseen() {
    let model = "geometry = 'axisymmetric'
        time.end = 1.6e-5
        material.copper = { model = 'plastic', density = 8930, youngs_modulus = 117e9, poissons_ratio = 0.35, yield_stress = 4e8, hardening_modulus = 1e8 }
        material.tool = { use = 'steel-4340', model = 'rigid' }
        part.slug = { material = 'copper', velocity = [0, -150], mesh = { shape = 'rectangle', min = [0, 0], max = [0.003, 0.012], cells = [2, 8] } }
        part.shoe = { material = 'tool', velocity = [0, -150], mesh = { shape = 'rectangle', min = [0, -0.001], max = [0.006, 0], cells = [2, 1] } }
        wall.anvil = { shape = 'plane', point = [0, -0.002], normal = [0, 1] }
        probe.speed = { on = 'slug', field = 'velocity_y' }";
    let fine = run(model, &["part.slug.mesh.cells=[8, 32]"]);
    for adapt in ["adapt.levels=2", "adapt={ levels = 2, indicator = 'region', region = [{}] }"] {
        let run = run(model, &[adapt]);
        assert_near(run.last("speed"), fine.last("speed"), 0.01);
        assert!(
            run.get("contact.max_penetration") < 1e-6
                && run.get("energy.lost").abs() < 1e-3 * run.get("energy.initial")
        );
    }
}
