//! Contact and ties between parts, against statics and the mechanics of rigid bodies.

use crate::{harness::*, many_bodies::deepest_overlap};

/// Two blocks whose meshes do not match, one on the other, and a load that rises slowly on top.
pub fn stack(geometry: &str, pressure: f64) -> String {
    let mesh = |low: f64, [x, z]: [usize; 2]| match geometry {
        "3d" => format!(
            "shape = 'box', min = [0, {low}, 0], max = [0.01, {}, 0.01], cells = [{x}, 2, {z}]",
            low + 0.005
        ),
        _ => {
            format!("shape = 'rectangle', min = [0, {low}], max = [0.01, {}], cells = [{x}, 2]", low + 0.005)
        }
    };
    format!(
        "{STEEL}geometry = '{geometry}'
        time.end = 1.5e-4
        part.lower = {{ material = 'steel', damping = 2e5, mesh = {{ {} }} }}
        part.upper = {{ material = 'steel', damping = 2e5, mesh = {{ {} }} }}
        support = [{{ on = 'lower.ymin', fix = ['y'] }}]
        pressure = [{{ on = 'upper.ymax', value = {pressure}, curve = {} }}]
        probe.force = {{ on = 'upper', field = 'contact_force_y', reduce = 'sum' }}\n",
        mesh(0.0, [7, 3]),
        mesh(0.005, [4, 5]),
        smooth_rise(1e-4)
    )
}

#[track_caller]
fn assert_uniform(run: &Run, stress: f64, tolerance: f64) {
    run.field("CellData/stress").chunks(6).for_each(|found| assert_near(found[1], stress, tolerance));
    run.assert_balanced(1e-3);
}

#[test]
fn uniform_pressure_crosses_meshes_that_do_not_match() {
    let simplices = ["part.upper.mesh.cell=tetrahedron", "part.lower.mesh.cell=tetrahedron"];
    for (geometry, area, settings) in [
        ("plane-strain", 0.01, &[][..]),
        ("plane-stress", 0.01, &["contact.friction=0.3"]),
        ("axisymmetric", 1e-4 * std::f64::consts::PI, &[]),
        ("3d", 1e-4, &[]),
        ("3d", 1e-4, &simplices),
    ] {
        let run = run(&stack(geometry, 1e7), settings);
        assert_uniform(&run, -1e7, 0.01);
        assert_near(run.last("force"), 1e7 * area, 1e-3);
        let pressed: Vec<_> =
            run.field("PointData/contact_pressure").into_iter().filter(|&pressure| pressure > 0.0).collect();
        assert_eq!(pressed.len(), if geometry == "3d" { 8 * 4 + 5 * 6 } else { 8 + 5 });
        pressed.iter().for_each(|&pressure| assert_near(pressure, 1e7, 0.01));
    }
}

#[test]
fn contact_never_pulls_and_a_tie_does() {
    assert_eq!(run(&stack("3d", -1e7), &[]).get("probes.force.min"), 0.0);
    for (geometry, cell) in [
        ("plane-strain", None),
        ("axisymmetric", None),
        ("3d", None),
        ("3d", Some("part.lower.mesh.cell=tetrahedron")),
    ] {
        let tie = "tie=[{ on = 'upper.ymin', to = 'lower.ymax' }]";
        assert_uniform(
            &run(&stack(geometry, -1e7), &Vec::from_iter([tie].into_iter().chain(cell))),
            1e7,
            0.02,
        );
    }
}

#[test]
fn tied_bars_rebound_as_one_and_tied_blocks_spin_as_one() {
    let half = "part.other={ material = 'steel', velocity = [0, -10], mesh = { shape = 'rectangle', min = [0, 0.05], max = [0.002, 0.1], cells = [3, 90] } }";
    let halves =
        ["part.bar.mesh.max.1=0.05", "part.bar.mesh.cells.1=100", half, "tie=[{ on = 'bar', to = 'other' }]"];
    let run = run_case("bar-rebound", &halves);
    assert_within(run.get("momentum.last.1") / run.get("momentum.first.1"), -1.0..=-0.97);
    assert!(run.get("energy.contact") < 0.005 * run.get("energy.initial"));

    let spin = [
        "pressure=[]",
        "support=[]",
        "time.end=2e-3",
        "tie=[{ on = 'upper.ymin', to = 'lower.ymax' }]",
        "part.upper.damping=0",
        "part.lower.damping=0",
    ];
    let turning = [
        "part.upper.angular_velocity=[0, 0, 2e3]",
        "part.lower.angular_velocity=[0, 0, 2e3]",
        "part.upper.velocity=[-5, 0, 0]",
        "part.lower.velocity=[5, 0, 0]",
    ];
    let run = crate::harness::run(&stack("3d", 0.0), &[&spin[..], &turning].concat());
    assert_near(run.get("energy.kinetic"), run.get("energy.initial"), 1e-3);
    assert!(run.field("CellData/von_mises").iter().all(|&stress| stress < 5e6));
}

#[test]
fn each_pair_of_parts_can_have_its_own_friction() {
    let pairs = "contact.pair=[{ parts = ['slab', 'block'], friction = 0.6 }, { parts = ['block', 'block'], friction = 5 }]";
    for law in ["elastic", "rigid"] {
        let material = format!("material.other={{ use = 'steel-4340', model = '{law}' }}");
        let run =
            run_case("sliding-block", &[pairs, &material, "part.block.material=other", "time.end=1.3 ms"]);
        assert_near(run.last("travel"), 6.667e-3 / 2.0, 0.01);
        assert!(run.get("energy.kinetic") < 1e-3 * run.get("energy.initial"));
        run.assert_balanced(1e-3);
    }
}

/// Across the mesh at an angle, so that nodes and edges pass over each other in every way.
#[test]
fn a_block_slides_in_space_and_sticks_below_the_friction_angle() {
    let model = format!(
        "{STEEL}time.end = 1.5e-3
        gravity = [0, 0, -1e4]
        contact.friction = 0.3
        part.slab = {{ material = 'steel', mesh = {{ shape = 'box', min = [-0.01, -0.01, -0.003], max = [0.015, 0.015, 0], cells = [8, 7, 1] }} }}
        part.block = {{ material = 'steel', rotate = {{ axis = [0, 0, 1], angle = 0.4 }}, mesh = {{ shape = 'box', min = [-0.004, -0.004, 0], max = [0.004, 0.004, 0.003], cells = [3, 3, 1] }} }}
        support = [{{ on = 'slab.zmin', fix = ['x', 'y', 'z'] }}]
        probe.x = {{ on = 'block', field = 'displacement_x' }}
        probe.y = {{ on = 'block', field = 'displacement_y' }}"
    );
    let sliding = run(&model, &["part.block.velocity=[3.2, 2.4, 0]"]);
    assert_near(sliding.last("x"), 0.8 * 16.0 / 6e3, 0.01);
    assert_near(sliding.last("y"), 0.6 * 16.0 / 6e3, 0.01);
    let free = run(&model, &["part.block.velocity=[3.2, 2.4, 0]", "contact.friction=0"]);
    assert_near(free.last("x"), 3.2 * 1.5e-3, 1e-3);
    assert!(run(&model, &["gravity.0=1500"]).last("x") < 0.01 * 0.5 * 1500.0 * 2.25e-6);
}

/// A heavy wall squeezes a soft block onto another, which lies on a wall.
#[test]
fn walls_and_supports_are_respected_where_they_share_nodes_with_contact() {
    let walls = [
        "support=[{ on = 'lower.xmax', fix = ['x'] }]",
        "wall.floor={ shape = 'plane', point = [0, 0], normal = [0, 1] }",
        "wall.left={ shape = 'plane', point = [0, 0], normal = [1, 0] }",
        "wall.right={ shape = 'plane', point = [0.01, 0], normal = [-1, 0] }",
        "probe.side={ on = 'upper.xmin', field = 'contact_force_x', reduce = 'sum' }",
    ];
    let run = run(&stack("plane-strain", 1e7), &walls);
    assert_uniform(&run, -1e7, 0.02);
    assert_near(run.last("side"), 1e7 * 0.3 / 0.7 * 0.005, 0.01);
    assert!(run.get("contact.max_penetration") < 1e-7);
}

/// In each step the dart would go four times the foil's thickness, and its point is far from any node.
#[test]
fn a_fast_point_does_not_pass_a_thin_part() {
    let model = "geometry = 'plane-strain'
        time = { end = 2e-3, step = 1e-5 }
        material.rigid = { use = 'steel-4340', model = 'rigid' }
        part.foil = { material = 'rigid', mesh = { shape = 'rectangle', min = [-0.05, -0.0005], max = [0.05, 0], cells = [1, 1] } }
        part.dart = { material = 'rigid', velocity = [0, -200], translate = [0, 0.0203], rotate.angle = '45 deg', mesh = { shape = 'rectangle', min = [0, 0], max = [0.02, 0.02], cells = [1, 1] } }
        probe.foil = { on = 'foil', field = 'velocity_y' }";
    let run = run(model, &[]);
    assert_near(run.last("foil"), -200.0 * 400.0 / 450.0, 1e-6);
    assert!(deepest_overlap(&run, 2) < 5e-7);
}

#[test]
fn a_grain_a_thousand_times_smaller_bounces_off_a_rigid_block_far_from_the_origin() {
    let model = format!(
        "{STEEL}time.end = 2e-6
        material.rigid = {{ use = 'steel-4340', model = 'rigid' }}
        part.block = {{ material = 'rigid', translate = [500, 0, 0], mesh = {{ shape = 'box', min = [-0.5, -0.5, -1], max = [0.5, 0.5, 0], cells = [1, 1, 1] }} }}
        part.grain = {{ material = 'steel', translate = [500.3, 0, 0], velocity = [30, 0, -10], mesh = {{ shape = 'box', min = [0, 0, 5e-6], max = [1e-3, 1e-3, 2e-3], cells = [1, 1, 12] }} }}
        probe.up = {{ on = 'grain', field = 'velocity_z' }}
        probe.along = {{ on = 'grain', field = 'velocity_x' }}"
    );
    let run = run(&model, &["material.steel.poissons_ratio=0"]);
    assert_within(run.last("up"), 8.5..=10.0);
    assert_near(run.last("along"), 30.0, 1e-9);
}

/// A plastic hairpin is pressed shut. Its arms are 1 mm thick each, so they stop the press at 2 mm.
#[test]
fn a_folding_strip_meets_itself() {
    let outline = "[[0, 0], [0.02, 0, 0.002], [0.02, 0.004], [0, 0.004], [0, 0.003], [0.02, 0.003, -0.001], [0.02, 0.001], [0, 0.001]]";
    let model = format!(
        "geometry = 'plane-strain'
        time.end = 3e-3
        material.soft = {{ use = 'copper-ofhc', model = 'plastic' }}
        part.strip = {{ material = 'soft', damping = 1e4, mesh = {{ shape = 'polygon', outline = {outline}, size = 0.0005 }} }}
        wall.floor = {{ shape = 'plane', point = [0, 0], normal = [0, 1] }}
        pressure = [{{ on = 'strip.edge-3', within = {{ min = [0, 0], max = [0.008, 1] }}, value = 6e5, curve = [[0, 0], [3e-4, 1]] }}]
        probe.height = {{ on = 'strip.edge-4', field = 'position_y', reduce = 'max' }}"
    );
    let with = run(&model, &["contact={}"]);
    assert_near(with.get("probes.height.min"), 0.002, 0.02);
    assert!(with.get("contact.max_penetration") < 5e-7);
    with.assert_balanced(0.01);
    assert!(run(&model, &[]).get("probes.height.min") < 0.0012);
}

/// A shaft of 32 sides spins under its weight in a bore of 44.
#[test]
fn a_smoothed_shaft_turns_in_a_smoothed_bore_without_rattling() {
    let model = format!(
        "{STEEL}geometry = 'plane-strain'
        time.end = 6e-3
        gravity = [0, -2e3]
        material.rigid = {{ use = 'steel-4340', model = 'rigid' }}
        part.shaft = {{ material = 'rigid', angular_velocity = 150, translate = [0, -0.000195], mesh = {{ shape = 'ring', inner_radius = 0.006, outer_radius = 0.01, cells = [2, 32] }} }}
        part.bore = {{ material = 'steel', damping = 1e7, mesh = {{ shape = 'ring', inner_radius = 0.01024, outer_radius = 0.014, cells = [2, 44] }} }}
        support = [{{ on = 'bore.outer', fix = ['x', 'y'] }}]
        probe.bounce = {{ on = 'shaft', field = 'velocity_y' }}"
    );
    let [cornered, smoothed] = [false, true].map(|smooth| {
        let run =
            run(&model, &[&format!("part.shaft.smooth={smooth}"), &format!("part.bore.smooth={smooth}")]);
        let late = &run.column("bounce")[500..];
        run.assert_balanced(0.01);
        (late.iter().map(|speed| speed * speed).sum::<f64>() / late.len() as f64).sqrt()
    });
    assert!(smoothed < 0.1 * cornered, "{smoothed} against {cornered}");
}

/// Smoothing leaves right angles alone, and the straight stretches between them stay straight.
#[test]
fn smoothed_and_cornered_outlines_mix() {
    for parts in [
        &["part.slab.smooth=true"][..],
        &["part.block.smooth=true"],
        &["part.slab.smooth=true", "part.block.smooth=true"],
    ] {
        let run = run_case("sliding-block", &[parts, &["contact.friction=0.6", "time.end=1.3 ms"]].concat());
        assert_near(run.last("travel"), 6.667e-3 / 2.0, 0.01);
    }
}

#[test]
fn small_overlaps_are_reported_and_removed_and_large_ones_refused() {
    for (geometry, shift) in [("plane-strain", "[0.001, -2e-5]"), ("3d", "[0.001, -2e-5, 0.0003]")] {
        let (model, moved) = (stack(geometry, 0.0), format!("part.upper.translate={shift}"));
        let checked = Desk::new().with("model.toml", &model).brunt(&["check", "model.toml", "--set", &moved]);
        assert_eq!(checked.status, 0, "{}", checked.stderr);
        assert_says(&checked.stderr, &["overlaps element", "by 20 um", "free of stress"]);
        let run = run(&model, &[&moved, "time.end=1e-5"]);
        assert!(
            run.get("energy.internal").abs() < 1e-9
                && deepest_overlap(&run, if geometry == "3d" { 3 } else { 2 }) < 1e-5
        );
        for depth in ["-2e-4", "-2e-3", "-5e-3"] {
            let message = Desk::new().refusal(&model, &[&moved.replace("-2e-5", depth)]);
            assert_says(&message, &["overlaps element", "`upper`", "`lower`", ", at (", "model.toml:"]);
        }
    }
    let crossed = std::fs::read_to_string(in_project("tests/cases/crossed-edges.toml")).unwrap();
    assert_says(
        &Desk::new().refusal(&crossed, &["part.target.translate=[0.003, 0.002, 0.005]"]),
        &["overlaps element"],
    );
}

#[test]
fn what_contact_cannot_do_is_refused_by_name() {
    for (setting, cause) in [
        ("contact.pair=[{ parts = ['upper', 'lowr'], friction = 1 }]", "did you mean `lower`?"),
        ("tie=[{ on = 'upper.ymax', to = 'lower.ymin' }]", "lie against each other"),
        ("tie=[{ on = 'upper', to = 'upper.ymin' }]", "two different surfaces"),
    ] {
        assert_says(&Desk::new().refusal(&stack("3d", 0.0), &[setting]), &[cause, "--set:1"]);
    }
}

/// Over a thousand nodes in touch, so that every stage is shared among the threads.
#[test]
fn a_large_interface_gives_the_same_bits_on_any_thread_count_and_the_stress_of_an_impact() {
    let large = [
        "part.lower.mesh.cells=[26, 10, 25]",
        "part.upper.mesh.cells=[24, 10, 27]",
        "part.upper.velocity=[0, -10, 0]",
        "time.end=0.7 us",
    ];
    let free =
        ["pressure=[]", "part.upper.damping=0", "part.lower.damping=0", "material.steel.poissons_ratio=0"];
    let [one, three] = ["--threads=1", "--threads=3"]
        .map(|threads| run(&stack("3d", 0.0), &[&large[..], &free, &[threads]].concat()));
    assert_eq!(one.checksum(), three.checksum());
    let forces = one.column("force");
    let late = &forces[forces.len() / 2..];
    assert_near(late.iter().sum::<f64>() / late.len() as f64, 0.5 * 8000.0 * 5000.0 * 10.0 * 1e-4, 0.05);
}
