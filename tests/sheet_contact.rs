//! Contact of shells and beams: it sees their thickness, and none gets through another.

use crate::{harness::*, structures::*};
use fastrand::Rng;

#[test]
fn pressed_sheets_lie_on_each_other_by_their_thickness() {
    let upper = strip("b", [1, 19], 2.3, [4, 3])
        .replace("thickness = 1", "thickness = 2")
        .replace(" } }", ", cell = 'triangle' } }");
    let model = format!(
        "{STEELS}{SETTLE}{}{upper}wall.table = {{ shape = 'plane', point = [0, 0, 0], normal = [0, 0, 1] }}\npressure = [{{ on = 'b', value = 1 }}]
        probe = {{ a = {{ on = 'a', field = 'position_z' }}, b = {{ on = 'b', field = 'position_z' }} }}",
        strip("a", [0, 20], 0.6, [5, 2])
    );
    let run = run(&model, &[]);
    assert_near(run.last("a"), 0.5, 0.01);
    assert_near(run.last("b"), 2.0, 0.005);
    assert_near(run.get("walls.table.force_z.last"), -180.0, 0.01);
}

/// The first time at which `a`, which is at rest, is struck by `b`. That comes at 100 m/s along an `axis`, from above.
fn first_touch(parts: &str, axis: usize) -> f64 {
    let velocity: [f64; 3] = std::array::from_fn(|own| if own == axis { -1e5 } else { 0.0 });
    let model = format!(
        "{STEELS}time = {{ end = 6e-5, safety = 0.1 }}\n{parts}probe.a = {{ on = 'a', field = 'velocity_{}' }}",
        ["x", "y", "z"][axis]
    );
    let run = run(&model, &[&format!("part.b.velocity={velocity:?}"), "output.frames=0"]);
    assert!(run.last("a") < -5e3, "{parts}");
    run.column("time")[run.column("a").iter().position(|&speed| speed < -1.0).unwrap()]
}

/// In each pair the surfaces are 2 mm apart. In the first three no node is anywhere near the other part.
#[test]
fn edges_rods_and_solids_meet_at_their_surfaces() {
    let (sheet, across) = (strip("a", [0, 10], 0.0, [1, 1]), rod("b", [5.0, -9.0, 3.5], [5.0, 9.0, 3.5], 1));
    let upright = strip("b", [13, 23], 0.0, [1, 1])
        .replace("thickness", "rotate = { axis = [1, 0, 0], angle = '90 deg' }, thickness");
    let pairs = [
        (sheet.clone() + &upright, 0),
        (sheet.clone() + &across, 2),
        (rod("a", [-4.0, 0.0, -0.5], [14.0, 0.0, -0.5], 1) + &across, 2),
        (sheet + &block("b", [3.0, -2.0, 2.5], [7.0, 2.0, 6.5], [1; 3]), 2),
        (block("a", [0.0, -5.0, -2.0], [10.0, 5.0, 0.5], [2; 3]) + &across, 2),
    ];
    pairs.into_iter().for_each(|(parts, axis)| assert_near(first_touch(&parts, axis), 2e-5, 0.02));
}

/// The thinnest goes three hundred times its thickness in a step.
#[test]
fn no_foil_is_fast_enough_to_get_through_another() {
    for (thickness, speed) in [(0.1, 3e5), (0.01, 1e6), (0.001, 1e6)] {
        let parts = (strip("a", [0, 20], 0.0, [8, 4]) + &strip("b", [-10, 10], 1.0, [5, 7]))
            .replace("'s'", "'p'")
            .replace("thickness = 1", &format!("thickness = {thickness}"));
        let model = format!(
            "{STEELS}time.end = {}\n{parts}probe.a = {{ on = 'a', near = [10, 0, 0], field = 'velocity_z' }}",
            10.0 / speed
        );
        let run = run(
            &model,
            &[
                &format!("part.b.velocity=[0, 0, {}]", -speed),
                "part.b.rotate={ axis = [0.05, 0.03, 1], angle = 1 }",
                "part.b.translate=[10, 0, 1]",
            ],
        );
        assert!(run.get("contact.max_penetration") < 0.2 * thickness, "{}", run.outcome.stderr);
        assert!(run.last("a") < -0.3 * speed);
    }
}

/// Sheets, tubes, boxes, domes, rods, hoops and solids of any thickness fall on a wall and on each other.
fn heap(seed: u64) -> String {
    let random = &mut Rng::with_seed(seed);
    let (speed, mut model) = (10_f64.powf(4.2 + random.f64()), STEELS.to_owned());
    model +=
        "material.f = { use = 'aluminium-6061-t6', failure = { model = 'plastic-strain', strain = 0.15 } }\n";
    for part in 0..random.u32(2..4) {
        let (cells, thickness) = (random.u32(3..10), 10_f64.powf(1.7 * random.f64() - 1.5));
        let (size, cell) =
            (20.0 / f64::from(cells), if random.u8(..3) == 0 { ", cell = 'triangle'" } else { "" });
        let (shell, beam) = (
            format!("thickness = {thickness}, mesh = {{ shape"),
            format!("section = {{ shape = 'circle', radius = {} }}, mesh = {{ shape", 0.1 + 0.5 * thickness),
        );
        let shape = match random.u8(..7) {
            0 => format!(
                "{shell} = 'rectangle', min = [-10, -10], max = [10, 10], cells = [{cells}, 7]{cell} }}"
            ),
            1 => format!(
                "{shell} = 'outline', points = [[7, 0, 7], [-7, 0, 7]], closed = true, size = {size}, extrude = {{ length = 12, cells = {cells} }}{cell} }}"
            ),
            2 => format!(
                "{shell} = 'box', min = [-7, -7, -7], max = [7, 7, 7], cells = [{cells}, {cells}, {cells}], skin = true{cell} }}"
            ),
            3 => format!(
                "{shell} = 'outline', points = [[10, 0, 10], [0, 10]], size = {size}, revolve.cells = {}{cell} }}",
                2 * cells + 4
            ),
            4 => format!("{beam} = 'line', from = [-13, 0, 0], to = [13, 0, 0], cells = {cells} }}"),
            5 => format!(
                "{beam} = 'outline', points = [[10, 0, 10], [-10, 0, 10]], closed = true, size = {size} }}"
            ),
            _ => "mesh = { shape = 'box', min = [-4, -4, -4], max = [4, 4, 4], cells = [3, 3, 3] }".into(),
        };
        let ([x, y, z, angle], material) =
            ([(); 4].map(|()| 6.0 * random.f64() - 3.0), ["p", "p", "s", "f"][random.usize(..4)]);
        let place = format!(
            "rotate = {{ axis = [{x}, {y}, {z}], angle = {angle} }}, translate = [{y}, {z}, {}]",
            16 + 31 * part
        );
        model += &format!(
            "part.p{part} = {{ material = '{material}', {shape}, {place}, velocity = [0, 0, {}] }}\n",
            -speed * (f64::from(part) + 0.3)
        );
    }
    let walls = [
        "'plane', point = [0, 0, 0], normal = [0, 0, 1]",
        "'sphere', center = [1, 0, -6], radius = 6",
        "'cylinder', point = [1, 0, -3], axis = [0.2, 1, 0], radius = 3",
    ];
    let (wall, friction) = (walls[random.usize(..3)], [0.0, 0.1, 0.4][random.usize(..3)]);
    model
        + &format!(
            "wall.w = {{ shape = {wall}, friction = 0.1 }}\ncontact.friction = {friction}\ntime.end = {}\noutput.frames = 0",
            42.0 / speed
        )
}

/// Each run must finish with its energy, and the audit must find no edge through a sheet and no shell in a solid.
fn assert_sound(seeds: std::ops::Range<u64>) {
    let fault = |seed: u64| {
        let run = Desk::new().attempt(&heap(seed), &[]);
        let is_sound = run.outcome.status == 0
            && run.get("energy.error").abs() < 0.02
            && run.get("contact.allowed_penetration") > 0.0;
        (!is_sound).then(|| format!("{seed}: {}", run.outcome.stderr))
    };
    assert_eq!(Vec::from_iter(seeds.filter_map(fault)), [""; 0]);
}

#[test]
fn nothing_gets_through_anything_in_random_heaps() {
    assert_sound(0..6);
}

#[test]
#[ignore = "make validate"]
fn nothing_gets_through_anything_in_three_hundred_heaps() {
    assert_sound(0..300);
}
