//! Parts that get new cells in the middle of a run.

use crate::{erosion::overlapping_area, harness::*, resume::assert_same_in_pieces};

#[test]
fn the_copper_bar_keeps_its_shape_in_a_third_of_the_steps() {
    let plain = run(&example("taylor"), &[]);
    for cell in ["output.frames=1", "part.bar.mesh.cell=triangle"] {
        let remeshed = assert_same_in_pieces(&example("taylor"), &["part.bar.remesh={}", cell]);
        assert_near(remeshed.last("length"), plain.last("length"), 0.005);
        assert_near(remeshed.last("foot_radius"), plain.last("foot_radius"), 0.02);
        assert_within(remeshed.get("steps") / plain.get("steps"), 0.0..=1.0 / 3.0);
        assert_near(remeshed.get("mass.last"), plain.get("mass.first"), 1e-12);
        assert_within(remeshed.get("remesh.mass_error"), 0.0..=1e-3);
        assert_within(remeshed.get("energy.lost") / plain.get("energy.initial"), -0.005..=0.005);
        remeshed.assert_balanced(1e-3);
    }
}

/// A block of 10 mm by 10 mm, of a material that yields at 300 MPa, is slowly squeezed to a third of its height by a die.
fn upsetting() -> String {
    format!(
        "geometry = 'plane-strain'
        units = 'mm-t-s'
        time.end = '700 us'
        output.samples = 20000
        material.hard = {{ model = 'rigid', density = 8e-9, youngs_modulus = 200e3, poissons_ratio = 0.3 }}
        material.soft = {{ model = 'plastic', density = 8e-9, youngs_modulus = 200e3, poissons_ratio = 0.3, yield_stress = 300, hardening_modulus = 0 }}
        part.block = {{ material = 'soft', remesh.distortion = 1.3, mesh = {{ shape = 'rectangle', min = [0, 0], max = [10, 10], cells = [10, 10] }} }}
        part.die = {{ material = 'hard', mesh = {{ shape = 'rectangle', min = [-1, 10], max = [40, 14], cells = [8, 1] }} }}
        support = [{{ on = 'block.xmin', fix = ['x'] }}, {{ on = 'block.ymin', fix = ['y'] }}, {{ on = 'die', fix = ['x'] }}]
        motion = [{{ on = 'die', axis = 'y', velocity = -10e3, curve = {} }}]
        probe.force = {{ on = 'block', field = 'contact_force_y', reduce = 'sum' }}
        probe.height = {{ on = 'block.ymax', field = 'position_y' }}
        probe.width = {{ on = 'block.xmax', field = 'position_x' }}
        probe.left = {{ on = 'block.xmin', field = 'position_x', reduce = 'range' }}
        probe.strain = {{ on = 'block', field = 'plastic_strain' }}
        probe.stress = {{ on = 'block', field = 'von_mises', reduce = 'max' }}",
        smooth_rise(6e-5)
    )
}

/// The strain is uniform, so the mean pressure is 2k at every moment, and ⅔ ρ (v w / h)² for the inertia.
#[test]
fn force_stress_strain_and_groups_go_through_remeshing_without_a_jump() {
    let run = run(&upsetting(), &[]);
    assert!(run.get("remesh.changes") >= 4.0 && run.get("remesh.failures") == 0.0);
    let (forces, widths, factor) = (run.column("force"), run.column("width"), 2.0 / 3.0_f64.sqrt());
    for (force, width) in forces.iter().zip(widths).skip(forces.len() / 6) {
        assert_near(
            -force,
            (factor * 300.0 + 2.0 / 3.0 * 8e-9 * (10e3 * width * width / 100.0).powi(2)) * width,
            0.01,
        );
    }
    assert_near(run.last("height"), 3.3, 1e-3);
    assert_near(run.last("width"), 100.0 / 3.3, 3e-3);
    assert_near(run.last("strain"), factor * (10.0_f64 / 3.3).ln(), 0.01);
    assert_eq!(run.get("probes.left.max"), 0.0);
    assert_near(run.get("probes.stress.max"), 300.0, 1e-6);
}

/// A quarter of a block of hexahedra, 3 mm by 3 mm, is squeezed alike. Without friction its stress is the yield stress throughout.
#[test]
fn hexahedra_are_cut_into_tetrahedra_and_keep_their_planes_their_volume_and_their_force() {
    let settings = [
        "geometry=3d",
        "time.end=600 us",
        "output.samples=2000",
        "part.block.mesh={ shape = 'box', min = [0, 0, 0], max = [3, 10, 3], cells = [2, 6, 2] }",
        "part.die.mesh={ shape = 'box', min = [-1, 10, -1], max = [8, 14, 8], cells = [2, 1, 2] }",
        "support=[{ on = 'block.xmin', fix = ['x'] }, { on = 'block.ymin', fix = ['y'] }, { on = 'block.zmin', fix = ['z'] }, \
            { on = 'die', fix = ['x', 'z'] }]",
        "probe.flatness={ on = 'block.xmax', field = 'position_x', reduce = 'range' }",
    ];
    let run = assert_same_in_pieces(&upsetting(), &settings);
    assert!(run.get("remesh.changes") >= 2.0 && run.get("remesh.failures") == 0.0);
    assert!(
        run.field("Types").iter().filter(|&&own| own != 10.0).count() == 4,
        "only the die has other cells"
    );
    let (forces, heights) = (run.column("force"), run.column("height"));
    forces
        .iter()
        .zip(heights)
        .skip(forces.len() / 6)
        .for_each(|(force, height)| assert_near(-force, 300.0 * 90.0 / height, 0.02));
    assert_near(run.last("width"), (90.0 / run.last("height")).sqrt(), 3e-3);
    assert_near(run.last("strain"), (10.0 / run.last("height")).ln(), 0.01);
    assert_eq!(run.get("probes.left.max"), 0.0);
    assert_within(run.last("flatness"), 0.0..=0.02);
}

/// Two layers of the block, of which the upper is remeshed, carry the force of the whole however they are joined.
#[test]
fn a_remeshed_part_may_be_tied_or_share_nodes_or_be_smooth() {
    let desk = Desk::new().with("block.inp", layers());
    let lower = "part.lower={ material = 'soft', mesh = { shape = 'rectangle', min = [0, 0], max = [10, 2], cells = [7, 2] } }";
    let support = "support=[{ on = 'block.xmin', fix = ['x'] }, { on = 'lower.xmin', fix = ['x'] }, { on = 'lower.ymin', fix = ['y'] }, \
        { on = 'die', fix = ['x'] }]";
    let from_file = ["block", "lower"].map(|name| {
        format!("part.{name}.mesh={{ file = '{}', group = '{name}' }}", desk.path("block.inp").display())
    });
    let tied =
        [lower, support, "part.block.mesh.min=[0, 2]", "tie=[{ on = 'block.ymin', to = 'lower.ymax' }]"];
    let shared = [lower, support, &from_file[0], &from_file[1]];
    for settings in [&tied[..], &shared, &["part.block.smooth=true"]] {
        let run = assert_same_in_pieces(
            &upsetting(),
            &[settings, &["time.end=400 us", "output.samples=400", "probe.force.on=die"]].concat(),
        );
        assert!(run.get("remesh.changes") >= 1.0 && run.get("remesh.failures") == 0.0);
        let (forces, heights) = (run.column("force"), run.column("height"));
        let wanted = |height: f64| 2.0 / 3.0_f64.sqrt() * 300.0 * 100.0 / height;
        forces
            .iter()
            .zip(heights)
            .skip(100)
            .for_each(|(force, height)| assert_near(*force, wanted(height), 0.015));
    }
}

/// A pin of steel, which is refined, dents a block of copper, which is remeshed. Either may come first in the mesh.
pub fn dent(is_pin_first: bool) -> String {
    let mut parts = [
        "part.block = { material = 'copper', remesh.size = 0.4, mesh = { shape = 'rectangle', min = [0, -6], max = [8, 0], cells = [8, 6] } }",
        "part.pin = { material = 'steel', velocity = [0, -250e3], mesh = { shape = 'rectangle', min = [0, 0], max = [2, 20], cells = [2, 20] } }",
    ];
    parts.rotate_left(usize::from(is_pin_first));
    format!(
        "geometry = 'axisymmetric'
        units = 'mm-t-s'
        time.end = '25 us'
        material.copper.use = 'copper-ofhc'
        material.steel = {{ model = 'plastic', density = 7.8e-9, youngs_modulus = 210e3, poissons_ratio = 0.3, yield_stress = 2000 }}
        {}
        support = [{{ on = 'block.ymin', fix = ['y'] }}]
        adapt.levels = 2
        probe.way = {{ on = 'pin.ymax', field = 'displacement_y' }}
        probe.end = {{ on = 'pin.ymax', field = 'position_y' }}",
        parts.join("\n")
    )
}

#[test]
fn one_part_is_refined_while_another_is_remeshed() {
    let uniform = run(&dent(false), &["adapt.levels=0", "part.pin.mesh.cells=[8, 80]"]);
    for is_pin_first in [false, true] {
        let run = assert_same_in_pieces(&dent(is_pin_first), &[]);
        assert!(
            run.get("adapt.changes") > 2.0
                && run.get("remesh.changes") > 2.0
                && run.get("remesh.failures") == 0.0
        );
        assert_near(run.last("way"), uniform.last("way"), 0.02);
        assert_near(run.last("end") - run.last("way"), 20.0, 1e-12);
        assert_near(run.get("mass.last"), run.get("mass.first"), 1e-12);
        run.assert_balanced(5e-3);
    }
}

/// The block of 10 by 10 cells as an Abaqus deck, with its two lowest rows in a set of their own.
fn layers() -> String {
    let nodes = (0..121).map(|node| format!("{}, {}, {}\n", node + 1, node % 11, node / 11));
    let cells = |rows: std::ops::Range<u32>| {
        let first = |cell: u32| cell / 10 * 11 + cell % 10 + 1;
        String::from_iter((10 * rows.start..10 * rows.end).map(|cell| {
            format!(
                "{}, {}, {}, {}, {}\n",
                cell + 1,
                first(cell),
                first(cell) + 1,
                first(cell) + 12,
                first(cell) + 11
            )
        }))
    };
    let head = |name: &str| format!("*Element, type=CPE4R, elset={name}\n");
    ["*Node\n".into(), nodes.collect(), head("lower"), cells(0..2), head("block"), cells(2..10)].concat()
}

/// No heat flows, so the hottest point can only get hotter. The plate's rim is hardly strained, and keeps its nodes.
#[test]
fn the_hottest_point_stays_as_hot_and_the_far_cells_stay() {
    // A cavity that finds no good mesh takes in the whole part. With this step none does.
    let run = run(
        &crate::jobs::driving("150 us"),
        &["time.min_step=17 ns", "output.samples=9000", "output.frames=1"],
    );
    let hottest = run.column("hottest");
    assert!(run.get("remesh.changes") > 8.0 && run.last("hottest") > 700.0);
    assert_within(hottest.windows(2).map(|pair| pair[0] - pair[1]).fold(0.0, f64::max), 0.0..=1e-6);
    let [first, last] = [0, 1].map(|frame| {
        let frame = &run.frames()[frame].1;
        let [points, moved] = ["Points", "PointData/displacement"].map(|name| dataset(frame, name));
        let starts = points
            .chunks(3)
            .zip(moved.chunks(3))
            .map(|(point, moved)| [point[0] - moved[0], point[1] - moved[1]]);
        Vec::from_iter(starts.filter(|start| start[0] > 13.0))
    });
    let is_there =
        |own: &[f64; 2]| last.iter().any(|other| (own[0] - other[0]).hypot(own[1] - other[1]) < 1e-4);
    assert!(first.len() > 30 && first.len() == last.len() && first.iter().all(is_there));
}

/// A thick tube is crushed until its bore has closed on itself.
#[test]
fn a_part_with_a_hole_is_remeshed_while_it_touches_itself() {
    let ring = "part.block.mesh={ shape = 'polygon', outline = [[0, 0], [10, 0], [10, 10], [0, 10]], holes = [[[3, 4], [7, 4], [7, 6], [3, 6]]], size = 0.7 }";
    let run = run(
        &upsetting(),
        &[ring, "part.block.remesh={}", "time.end=600 us", "contact.friction=0.2", "output.samples=100"],
    );
    assert!(run.get("remesh.changes") >= 3.0);
    run.assert_balanced(5e-3);
    let frame = run.frames().pop().unwrap().1;
    let twice = |corners: &Vec<[f64; 2]>| -> f64 {
        corners.iter().zip(corners.iter().cycle().skip(1)).map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum()
    };
    assert_near(0.5 * polygons(&frame).iter().map(twice).sum::<f64>() - 41.0 * 4.0, 92.0, 0.01);
    assert_within(overlapping_area(&frame, 0.05), 0.0..=0.02);
}

#[test]
fn what_cannot_be_remeshed_is_refused_by_name() {
    for (setting, phrase) in [
        ("adapt={ levels = 1, parts = ['block'] }", "`remesh` where [adapt] may refine it"),
        ("part.die.remesh={}", "and be rigid"),
        ("part.block.remesh.size=1e-9", "so small a `size`"),
        ("support.0={ on = 'block', near = [5, 5], fix = ['x'] }", "the inner node at"),
    ] {
        assert_says(&Desk::new().refusal(&upsetting(), &[setting]), &[phrase]);
    }
}
