//! Contact where rims meet: corners that pass, seams, sharp points and round parts that roll.

use crate::{harness::*, many_bodies::deepest_overlap};

const RIGID: &str = "material.rigid = { use = 'steel-4340', model = 'rigid' }\n";

/// A part of rectangles or boxes, with lengths in millimetres. In space it reaches from `z` to 2 - `z`.
fn block(geometry: &str, [min, max]: [[f64; 2]; 2], z: f64, cells: [usize; 2]) -> String {
    let point = |[x, y]: [f64; 2], z: f64| {
        [x, y, z].map(|length| length * 1e-3)[..if geometry == "3d" { 3 } else { 2 }].to_vec()
    };
    let (shape, cells) =
        if geometry == "3d" { ("box", vec![cells[0], cells[1], 2]) } else { ("rectangle", cells.into()) };
    format!(
        "mesh = {{ shape = '{shape}', min = {:?}, max = {:?}, cells = {cells:?} }}",
        point(min, z),
        point(max, 2.0 - z)
    )
}

fn vector(geometry: &str, x: f64, y: f64) -> String {
    format!("[{x}, {y}{}]", if geometry == "3d" { ", 0" } else { "" })
}

/// Without friction nothing can slow it, whether it flies or is pressed down, and however slowly it comes.
#[test]
fn a_block_crosses_the_seam_of_a_floor_but_not_a_step() {
    for (geometry, z) in [("plane-strain", 0.0), ("3d", 0.0), ("3d", 0.5)] {
        let slide = |speed: f64, gravity: f64, step: f64| {
            let model = format!(
                "{STEEL}{RIGID}geometry = '{geometry}'
                time.end = {}
                gravity = {}
                part.block = {{ material = 'steel', velocity = {}, {} }}
                part.near = {{ material = 'rigid', {} }}
                part.far = {{ material = 'rigid', {} }}
                support = [{{ on = 'near', fix = {fix} }}, {{ on = 'far', fix = {fix} }}]
                probe.speed = {{ on = 'block', field = 'velocity_x' }}",
                if speed > 1.0 { 1.5e-3 } else { 3e-5 } / speed,
                vector(geometry, 0.0, -gravity),
                vector(geometry, speed, 0.0),
                block(geometry, [[2.0, 0.0], [4.99, 1.0]], z, [3, 1]),
                block(geometry, [[0.0, -2.0], [5.0, 0.0]], 0.0, [2, 1]),
                block(geometry, [[5.0, -2.0], [9.0, step]], 0.0, [2, 1]),
                fix = if geometry == "3d" { "['x', 'y', 'z']" } else { "['x', 'y']" },
            );
            run(&model, &["output.frames=0"]).last("speed") / speed
        };
        for (speed, gravity, step) in
            [(50.0, 0.0, -0.002), (50.0, 0.0, 0.0), (50.0, 1e4, 0.0), (0.5, 1e4, -1e-4)]
        {
            assert_near(slide(speed, gravity, step), 1.0, 1e-3);
        }
        assert!(slide(50.0, 1e4, 0.02) < 0.9);
    }
}

#[test]
fn a_piston_enters_a_bore_that_fits_exactly() {
    let model = format!(
        "{STEEL}geometry = 'axisymmetric'
        time.end = 1e-4
        part.piston = {{ material = 'steel', velocity = [0, -30], {} }}
        part.bore = {{ material = 'steel', {} }}
        probe.speed = {{ on = 'piston', field = 'velocity_y' }}",
        block("", [[0.0, 8.1], [2.0, 12.0]], 0.0, [2, 4]),
        block("", [[2.0, 0.0], [4.0, 8.0]], 0.0, [2, 7]),
    );
    assert_near(run(&model, &[]).last("speed"), -30.0, 1e-9);
}

#[test]
fn corners_that_meet_head_on_do_not_pass() {
    for speed in [0.5, 50.0] {
        let model = format!(
            "{STEEL}geometry = 'plane-strain'
            time.end = {}
            part.first = {{ material = 'steel', velocity = [{speed}, {speed}], {} }}
            part.second = {{ material = 'steel', {} }}",
            6e-5 / speed,
            block("", [[-1.01, -1.01], [-0.01, -0.01]], 0.0, [1, 1]),
            block("", [[0.0, 0.0], [1.0, 1.0]], 0.0, [1, 1]),
        );
        assert!(deepest_overlap(&run(&model, &[]), 2) < 1e-6);
    }
}

/// The wedge comes down on a node, and pushes it to the bottom of a groove of 19°.
#[test]
fn a_sharp_point_stays_in_the_hollow_that_it_makes() {
    let model = format!(
        "{RIGID}geometry = 'plane-strain'
        time.end = 3e-5
        material.soft = {{ model = 'plastic', density = 8000, youngs_modulus = 2e11, poissons_ratio = 0.3, yield_stress = 3e8, hardening_modulus = 5e8 }}
        part.wedge = {{ material = 'rigid', mesh = {{ shape = 'polygon', outline = [[0, 0], [0.00067, 0.004], [-0.00067, 0.004]], size = 0.001 }} }}
        part.plate = {{ material = 'soft', {} }}
        motion = [{{ on = 'wedge.ymax', axis = 'y', velocity = -50 }}]
        support = [{{ on = 'wedge.ymax', fix = ['x'] }}, {{ on = 'plate.ymin', fix = ['x', 'y'] }}]
        probe.bottom = {{ on = 'plate', near = [0, 0], field = 'position_y' }}",
        block("", [[-5.0, -4.0], [5.0, 0.0]], 0.0, [20, 10]),
    );
    let run = run(&model, &[]);
    assert_near(run.last("bottom"), -50.0 * 3e-5, 2e-3);
    assert!(run.get("contact.max_penetration") < 1e-6);
}

#[test]
fn blocks_that_are_fixed_side_by_side_stay_at_rest() {
    let model = format!(
        "{STEEL}time.end = 2e-5
        gravity = [0, -9.81, 0]
        part.left = {{ material = 'steel', {} }}
        part.right = {{ material = 'steel', {} }}
        support = [{{ on = 'left.ymin', fix = ['x', 'y', 'z'] }}, {{ on = 'right.ymin', fix = ['x', 'y', 'z'] }}]",
        block("3d", [[0.0, -2.0], [5.0, 0.0]], 0.0, [1, 1]),
        block("3d", [[5.0, -2.0], [12.0, 0.0]], 0.0, [1, 1]),
    );
    // Twice the static sag, ρ g h² / 2E, and a margin.
    assert!(run(&model, &[]).field("PointData/displacement").iter().all(|moved| moved.abs() < 3e-12));
}

#[test]
fn a_rigid_block_that_sticks_is_not_taken_for_unstable() {
    let model = format!(
        "{RIGID}time = {{ end = 2e-5, step = 1e-7 }}
        gravity = [5e3, -1e4, 0]
        contact.friction = 0.7
        part.block = {{ material = 'rigid', {} }}
        part.floor = {{ material = 'rigid', {} }}
        support = [{{ on = 'floor.ymin', fix = ['x', 'y', 'z'] }}]
        probe.slip = {{ on = 'block', field = 'displacement_x' }}",
        block("3d", [[1.3, 0.0], [5.3, 1.0]], 0.2, [3, 1]),
        block("3d", [[0.0, -2.0], [12.0, 0.0]], 0.0, [8, 2]),
    );
    let run = run(&model, &[]);
    assert!(run.last("slip").abs() < 1e-10 && run.summary["warnings"] == serde_json::json!([]));
}

#[test]
fn an_overlap_that_a_motion_forces_is_reported_with_its_depth() {
    let model = format!(
        "{RIGID}geometry = 'plane-strain'
        time = {{ end = 5e-5, step = 1e-6 }}
        part.punch = {{ material = 'rigid', {} }}
        part.die = {{ material = 'rigid', {} }}
        motion = [{{ on = 'punch', axis = 'y', velocity = -30 }}]
        support = [{{ on = 'punch', fix = ['x'] }}, {{ on = 'die', fix = ['x', 'y'] }}]",
        block("", [[-1.0, 0.1], [1.0, 2.0]], 0.0, [2, 2]),
        block("", [[-5.0, -4.0], [5.0, 0.0]], 0.0, [5, 2]),
    );
    let run = run(&model, &[]);
    assert_near(run.get("contact.max_penetration"), 1.4e-3, 1e-9);
    assert_says(&run.outcome.stderr, &["warning: at 50 us", "of part `punch` lay inside", "of part `die`"]);
}

/// A polygon loses speed at every corner, and a circle none.
#[test]
fn a_smoothed_ring_rolls_on_a_coarse_floor() {
    let model = format!(
        "{RIGID}geometry = 'plane-strain'
        time = {{ end = 5e-3, step = 2e-6 }}
        gravity = [0, -1e4]
        contact.friction = 0.3
        part.ring = {{ material = 'rigid', translate = [0, 0.005], velocity = [3, 0], angular_velocity = -600, mesh = {{ shape = 'ring', inner_radius = 0.003, outer_radius = 0.005, cells = [2, 48] }} }}
        part.floor = {{ material = 'rigid', {} }}
        support = [{{ on = 'floor', fix = ['x', 'y'] }}]
        probe.speed = {{ on = 'ring', field = 'velocity_x' }}",
        block("", [[-6.0, -2.0], [24.0, 0.0]], 0.0, [4, 1]),
    );
    assert!(run(&model, &[]).last("speed") < 0.95 * 3.0);
    for floor in ["part.floor.smooth=false", "part.floor.smooth=true"] {
        assert_near(run(&model, &["part.ring.smooth=true", floor]).last("speed"), 3.0, 3e-3);
    }
}

/// Its back is nearly the plane of the floor, but keeps nothing apart.
#[test]
fn the_edge_of_a_thin_wedge_is_held_up_from_one_facet_to_the_next() {
    let model = format!(
        "{STEEL}{RIGID}geometry = 'plane-strain'
        time.end = 1e-4
        part.wedge = {{ material = 'steel', mesh = {{ shape = 'polygon', outline = [[0, 0], [0.004, 0], [0.004, 0.001]], size = 0.002 }} }}
        part.floor = {{ material = 'rigid', {} }}
        support = [{{ on = 'floor', fix = ['x', 'y'] }}]
        force = [{{ on = 'wedge', near = [0, 0], value = [0, -2e4] }}]
        probe.lowest = {{ on = 'wedge', field = 'position_y', reduce = 'min' }}",
        block("", [[-6.3, -1.0], [9.7, 0.0]], 0.0, [16, 1]),
    );
    for (height, is_smooth) in [(0.7, false), (0.7, true), (1.8, false), (1.8, true)] {
        for speed in [-40, -10, 10, 40] {
            let settings = [
                format!("part.wedge.mesh.outline.2.1={height}e-3"),
                format!("part.floor.smooth={is_smooth}"),
                format!("part.wedge.velocity=[{speed}, 0]"),
            ];
            let lowest = run(&model, &settings.each_ref().map(String::as_str)).get("probes.lowest.min");
            assert!(lowest > -1e-6, "{settings:?}: {lowest}");
        }
    }
}
