//! Parts that touch or overlap at the start, by a depth that is known from how they are placed.

use crate::harness::*;
use fastrand::Rng;

/// What `brunt check` says of an overlap, with its depth in millimetres.
#[derive(Debug, PartialEq)]
enum Verdict {
    Clear,
    Removed(f64),
    Refused(f64),
}

/// A model in millimetres, with parts of steel.
fn model(geometry: &str, parts: &[String], more: &str) -> String {
    let part = |(index, keys)| format!("part.p{index} = {{ material = 'steel', {keys} }}\n");
    format!(
        "geometry = '{geometry}'\nunits = 'mm-t-s'\ntime.end = 1e-6\ncontact = {{}}
        material.steel = {{ model = 'elastic', density = 8e-9, youngs_modulus = 2e5, poissons_ratio = 0.3 }}\n{}{more}",
        String::from_iter(parts.iter().enumerate().map(part))
    )
}

fn verdict(model: &str) -> Verdict {
    let Outcome { status, stderr, .. } =
        Desk::new().with("model.toml", model).brunt(&["check", "model.toml"]);
    let Some((_, rest)) = stderr.split_once("overlaps element") else {
        assert_eq!(status, 0, "{model}\n{stderr}");
        return Verdict::Clear;
    };
    let (depth, _) = rest.split_once("` by ").and_then(|own| own.1.split_once(", at (")).expect(&stderr);
    let (number, unit) = depth.split_once(' ').unwrap();
    let scale =
        [("mm", 1.0), ("um", 1e-3), ("nm", 1e-6)].into_iter().find(|own| own.0 == unit).expect(&stderr).1;
    let depth = number.parse::<f64>().unwrap() * scale;
    if status == 0 { Verdict::Removed(depth) } else { Verdict::Refused(depth) }
}

/// Depths agree within a `tolerance`.
#[track_caller]
fn assert_verdict(model: &str, wanted: Verdict, tolerance: f64) {
    let found = verdict(model);
    let agrees = match (&found, &wanted) {
        (Verdict::Removed(a), Verdict::Removed(b)) | (Verdict::Refused(a), Verdict::Refused(b)) => {
            (a / b - 1.0).abs() <= tolerance
        }
        _ => found == wanted,
    };
    assert!(agrees, "{found:?} is not {wanted:?} for\n{model}");
}

fn block(min: &[f64], max: &[f64], cells: &[usize], more: &str) -> String {
    let shape = if min.len() == 2 { "rectangle" } else { "box" };
    format!("mesh = {{ shape = '{shape}', min = {min:?}, max = {max:?}, cells = {cells:?}{more} }}")
}

/// Two blocks overlap by the least of their overlaps along the axes. Across the chosen axis they are flush, offset, or meet only
/// at their sides; and both are then turned alike.
#[test]
fn two_blocks_overlap_by_the_shortest_way_apart() {
    let seeds = std::env::var("BRUNT_OVERLAPS").map_or(90, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let mut random = Rng::with_seed(seed);
        let (dimension, depth) = (random.usize(2..=3), [0.0, 0.01, 0.7][seed as usize % 3]);
        let (axis, mut shift, mut least) = (random.usize(..dimension), Vec::new(), depth);
        for own in 0..dimension {
            let across = [0.0, 0.0, 1.0, 4.0, 3.995, 6.0 * random.f64() - 3.0][random.usize(..6)];
            shift.push(if own == axis { 4.0 - depth } else { across });
            least = f64::min(least, 4.0 - shift[own].abs());
        }
        let turn = match (random.bool(), dimension) {
            (false, _) => String::new(),
            (true, 2) => format!(", rotate.angle = {}", random.f64()),
            _ => format!(", rotate = {{ axis = [1, 2, 3], angle = {} }}", random.f64()),
        };
        let parts = [vec![0.0; dimension], shift].map(|min| {
            let cells = Vec::from_iter((0..dimension).map(|_| random.usize(1..=4)));
            let kind =
                ["", [", cell = 'triangle'", ", cell = 'tetrahedron'"][dimension - 2]][random.usize(..2)];
            block(&min, &Vec::from_iter(min.iter().map(|own| own + 4.0)), &cells, kind) + &turn
        });
        let wanted = match least {
            0.0 => Verdict::Clear,
            ..0.1 => Verdict::Removed(least),
            _ => Verdict::Refused(least),
        };
        assert_verdict(&model(["plane-strain", "3d"][dimension - 2], &parts, ""), wanted, 0.01);
    }
}

/// Its rim crosses the block's edges, and its bore lies partly over the block.
#[test]
fn a_tube_on_the_edge_of_a_block_overlaps_only_as_far_as_it_is_sunk() {
    let mut random = Rng::with_seed(1);
    for kind in ["", ", cell = 'prism'", ", cell = 'tetrahedron'"].repeat(3) {
        let [x, y] = [3.0, 2.25].map(|side| side * random.f64());
        for (sunk, wanted) in [(0.0, Verdict::Clear), (0.004, Verdict::Removed(0.004))] {
            let tube = format!(
                "translate = [{x}, {y}, {}], mesh = {{ shape = 'ring', inner_radius = 0.9, outer_radius = 1.9, cells = [2, 16], \
                 extrude = {{ length = 3, cells = 3 }}{kind} }}",
                sunk - 3.0
            );
            assert_verdict(
                &model("3d", &[block(&[0.0; 3], &[3.0, 2.25, 3.0], &[4, 3, 4], ""), tube], ""),
                wanted,
                0.01,
            );
        }
    }
}

/// No node of either is in the other. They share a square of 0.1 mm, and the middle of its side is half that deep.
#[test]
fn thin_plates_that_cross_between_their_nodes_are_refused() {
    let plates =
        [block(&[0.0, 4.0], &[10.0, 4.1], &[1, 1], ""), block(&[3.0, 0.0], &[3.1, 10.0], &[1, 1], "")];
    assert!(matches!(verdict(&model("plane-strain", &plates, "")), Verdict::Refused(0.05..=0.1)));
}

/// The outermost edges of two bars, each turned by 45° about its own axis, are √2 from those axes.
#[test]
fn edges_that_cross_overlap_by_their_distance() {
    for (sunk, wanted) in
        [(0.0, Verdict::Clear), (0.05, Verdict::Removed(0.05)), (0.5, Verdict::Refused(0.5))]
    {
        let bars = [
            block(&[-3.0, -1.0, -1.0], &[5.0, 1.0, 1.0], &[1; 3], "")
                + ", rotate = { axis = [1, 0, 0], angle = '45 deg' }",
            block(&[-1.0, -3.0, -1.0], &[1.0, 5.0, 1.0], &[1; 3], "")
                + &format!(
                    ", rotate = {{ axis = [0, 1, 0], angle = '45 deg' }}, translate = [0, 0, {}]",
                    8_f64.sqrt() - sunk
                ),
        ];
        assert_verdict(&model("3d", &bars, ""), wanted, 0.02);
    }
}

/// Both blades have an angle of 14°.
#[test]
fn sharp_blades_that_cross_are_parted() {
    let blade = |tip: f64, back: f64| {
        format!(
            "mesh = {{ shape = 'polygon', outline = [[0, {tip}], [0.5, {back}], [-0.5, {back}]], size = 2, extrude = {{ length = 3, cells = 1 }} }}"
        )
    };
    let turned =
        blade(0.005, -4.0) + ", rotate = { axis = [0, 1, 0], angle = '90 deg' }, translate = [-1.2, 0, 1.4]";
    assert_verdict(&model("3d", &[blade(0.0, 4.0), turned], ""), Verdict::Removed(0.005), 0.02);
}

/// It must move by its own size and its distance from the nearest side.
#[test]
fn a_grain_wholly_inside_a_block_is_refused() {
    let parts =
        [block(&[0.0; 3], &[10.0; 3], &[10; 3], ""), block(&[4.2, 4.2, 3.2], &[4.7, 4.7, 3.7], &[1; 3], "")];
    assert_verdict(&model("3d", &parts, ""), Verdict::Refused(3.7), 0.03);
}

/// Sideways it would be out at once, but its other half is there.
#[test]
fn a_sharp_point_on_the_axis_or_a_plane_of_symmetry_overlaps_by_its_whole_depth() {
    for (geometry, supports) in [
        ("axisymmetric", ""),
        ("plane-strain", "support = [{ on = 'p0.xmin', fix = ['x'] }, { on = 'p1.xmin', fix = ['x'] }]"),
    ] {
        for (sunk, wanted) in
            [(0.0, Verdict::Clear), (0.01, Verdict::Removed(0.01)), (0.4, Verdict::Refused(0.4))]
        {
            let point = format!(
                "translate = [0, {}], mesh = {{ shape = 'polygon', outline = [[0, 0], [1, 4], [0, 4]], size = 1 }}",
                -sunk
            );
            let parts = [block(&[0.0, -4.0], &[4.0, 0.0], &[4, 4], ""), point];
            assert_verdict(&model(geometry, &parts, supports), wanted, 0.01);
        }
    }
}

/// The corners of a shaft of 24 sides reach 0.05 mm into a bore of 18. Smoothed, both are nearly the circles through the middles
/// of their edges.
#[test]
fn smoothed_outlines_overlap_only_if_their_curves_do() {
    let ring = |[inner, outer]: [f64; 2], sides: f64| {
        let [inner, outer] = [inner, outer].map(|radius| radius / (std::f64::consts::PI / sides).cos());
        format!(
            "mesh = {{ shape = 'ring', inner_radius = {inner}, outer_radius = {outer}, cells = [1, {sides}] }}"
        )
    };
    let fit = |shaft: f64, smooth: bool| {
        let parts =
            [ring([3.0, shaft], 24.0), ring([6.0, 9.0], 18.0)].map(|own| format!("{own}, smooth = {smooth}"));
        model("plane-strain", &parts, "")
    };
    assert_verdict(&fit(5.999, true), Verdict::Clear, 0.0);
    assert_verdict(&fit(6.03, true), Verdict::Removed(0.03), 0.02);
    assert_verdict(&fit(5.999, false), Verdict::Removed(5.999 / 7.5_f64.to_radians().cos() - 6.0), 0.02);
}

#[test]
fn tied_faces_may_overlap_and_held_ones_may_not() {
    let parts = |sunk: f64| {
        [block(&[0.0, 0.0], &[4.0, 2.0], &[2, 2], ""), block(&[0.0, 2.0 - sunk], &[4.0, 4.0], &[5, 2], "")]
    };
    let tie = "tie = [{ on = 'p0.ymax', to = 'p1.ymin' }]";
    assert_verdict(&model("plane-strain", &parts(0.15), tie), Verdict::Clear, 0.0);
    assert_verdict(&model("plane-strain", &parts(0.15), ""), Verdict::Refused(0.15), 0.01);
    let held = model(
        "plane-strain",
        &parts(0.02),
        "support = [{ on = 'p0', fix = ['y'] }, { on = 'p1', fix = ['y'] }]",
    );
    assert_says(&Desk::new().refusal(&held, &[]), &["by 20 um", "from giving way"]);
}

/// The head is drawn 80 µm into the flange. Once that is removed, the bolt carries what it does without.
#[test]
fn a_sunken_head_holds_its_bolt() {
    let force = |sunk: f64| {
        let bolt = format!(
            "mesh = {{ shape = 'polygon', outline = [[0, 0], [5, 0], [5, {0}], [8, {0}], [8, 26.4], [0, 26.4]], size = 1.5 }}",
            20.0 - sunk
        );
        let more = "support = [{ on = 'p1.ymin', fix = ['y'] }]
            motion = [{ on = 'p0.ymin', axis = 'y', velocity = -500, curve = [[0, 0], [1e-4, 1], [2e-4, 0]] }]
            probe.bolt = { on = 'p0.ymin', field = 'reaction_force_y', reduce = 'sum' }";
        let model = model("axisymmetric", &[bolt, block(&[5.5, 0.0], &[25.0, 20.0], &[13, 13], "")], more);
        assert_verdict(&model, if sunk > 0.0 { Verdict::Removed(sunk) } else { Verdict::Clear }, 0.01);
        run(&model, &["time.end=2e-4"]).last("bolt")
    };
    assert_near(force(0.08), force(0.0), 0.03);
}
