//! Rigid parts that rebound from each other, against Newton's law of impact.

use crate::{harness::*, resume::assert_same_in_pieces};
use fastrand::Rng;

/// Rigid squares or cubes of 0.1 m, named `a`, `b` and so on, each with more keys. A cube has 8 kg, and a square 80.
fn blocks(dimension: usize, parts: &[&str], more: &str) -> String {
    let (geometry, shape) = [("plane-strain", "rectangle"), ("3d", "box")][dimension - 2];
    let part = |(keys, (name, cells)): (&&str, (char, usize))| {
        let (min, max, cells) =
            (vec![-0.05; dimension], vec![0.05; dimension], vec![1 + cells % 3; dimension]);
        format!(
            "part.{name} = {{ material = 'steel', mesh = {{ shape = '{shape}', min = {min:?}, max = {max:?}, cells = {cells:?} }}, {keys} }}
            probe.{name} = {{ on = '{name}', field = 'velocity_x' }}\n"
        )
    };
    format!(
        "{}geometry = '{geometry}'\ntime = {{ end = 2e-3, step = 1e-5 }}\noutput.frames = 0\n{}{more}",
        STEEL.replace("\"elastic\"", "'rigid'"),
        String::from_iter(parts.iter().zip(('a'..).zip(0..)).map(part))
    )
}

fn head_on(dimension: usize, more: &str) -> String {
    let rest = ", 0".repeat(dimension - 1);
    blocks(dimension, &[&format!("velocity = [3{rest}]"), &format!("translate = [0.101{rest}]")], more)
}

#[test]
fn equal_masses_leave_at_the_speeds_of_newtons_law() {
    for (dimension, mass) in [(2, 80.0), (3, 8.0)] {
        for (e, friction) in [(0.0, 0.0), (0.4, 0.0), (0.4, 0.5), (1.0, 0.0)] {
            let run = run(
                &head_on(dimension, &format!("contact = {{ restitution = {e}, friction = {friction} }}")),
                &[],
            );
            assert_within(run.last("a") - 1.5 * (1.0 - e), -1e-3..=1e-3);
            assert_within(run.last("b") - 1.5 * (1.0 + e), -1e-3..=1e-3);
            assert_within(run.get("energy.contact") / (0.25 * mass * 9.0) - (1.0 - e * e), -1e-3..=1e-3);
            run.assert_balanced(1e-6);
        }
    }
}

/// The first gives the second 0.75 of its speed, and that gives the third all of it.
#[test]
fn a_pair_overrides_the_common_restitution() {
    let parts = ["velocity = [4, 0]", "translate = [0.101, 0]", "translate = [0.202, 0]"];
    let rules = "contact = { restitution = 0.5, pair = [{ parts = ['c', 'b'], restitution = 1 }] }";
    let run = run(&blocks(2, &parts, rules), &["time.end=1e-3"]);
    for (name, speed) in [("a", 1.0), ("b", 0.0), ("c", 3.0)] {
        assert_within(run.last(name) - speed, -2e-3..=2e-3);
    }
}

#[test]
fn a_driven_part_bats_another_away() {
    let more = "contact.restitution = 0.5
        motion = [{ on = 'a', axis = 'x', velocity = 3 }]
        support = [{ on = 'a', fix = ['y'] }]";
    assert_near(run(&head_on(2, more), &[]).last("b"), 4.5, 1e-3);
}

/// Where friction turns the slip round, Newton's law alone would add energy (Kane's example).
#[test]
fn a_rod_gains_no_energy_from_a_rough_block() {
    let parts = ["translate = [0, -0.05001]", "rotate.angle = '45 deg'"];
    let more = "contact = { restitution = 1, friction = 1 }\nsupport = [{ on = 'a', fix = ['x', 'y'] }]";
    let kept = [-2.0, -1.0, -0.3, 0.3, 1.0, 2.0].map(|along| {
        let rod = "part.b.mesh={ shape = 'rectangle', min = [0, 0], max = [0.1, 0.002], cells = [4, 1] }";
        let settings = [rod, &format!("part.b.velocity=[{along}, -1]"), "time={ end = 2e-5, step = 1e-6 }"];
        let run = run(&blocks(2, &parts, more), &settings);
        assert!(run.get("probes.b.min") < run.get("probes.b.max"));
        run.get("energy.kinetic") / run.get("energy.initial")
    });
    // The rebound is cut back no further than it must be.
    assert_within(kept.into_iter().fold(0.0, f64::max), 0.995..=1.0005);
}

/// Blocks in a row, some of which touch from the start, with other coefficients for each pair.
pub fn crowd(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let (dimension, mut place) = (2 + seed as usize % 2, 0.0);
    let parts = Vec::from_iter((0..5).map(|index| {
        let mut draw = |size: f64| size * (2.0 * random.f64() - 1.0);
        let (velocity, across) =
            ([2.0 - f64::from(index) + draw(1.0), draw(2.0), draw(2.0)], [draw(0.04), draw(0.04)]);
        place += [0.1, 0.1, 0.101][random.usize(..3)];
        let at = [place, across[0], across[1]];
        format!("velocity = {:?}, translate = {:?}", &velocity[..dimension], &at[..dimension])
    }));
    let pairs = ["'a', 'b'", "'b', 'c'", "'c', 'd'", "'d', 'e'"].map(|parts| {
        let (e, friction) = ([0.0, 1.0, 1.0][random.usize(..3)], [0.0, 0.0, 1.0][random.usize(..3)]);
        format!("{{ parts = [{parts}], restitution = {e}, friction = {friction} }}")
    });
    let more = format!("contact.pair = [{}]\noutput.samples = 200", pairs.join(", "));
    blocks(dimension, &Vec::from_iter(parts.iter().map(String::as_str)), &more)
}

#[test]
fn simultaneous_blows_create_no_energy() {
    for seed in 0..16 {
        let run = run(&crowd(seed), &[]);
        let (energies, scale) = (run.column("kinetic"), run.get("energy.initial"));
        // A row in a blow has the energy of the mean of two velocities, which is less than either. Those between blows count.
        let calm = energies.windows(2).filter(|own| (own[1] - own[0]).abs() < 1e-7 * scale).map(|own| own[0]);
        let calm = Vec::from_iter([scale].into_iter().chain(calm));
        let gain = calm.windows(2).map(|own| own[1] - own[0]).fold(0.0, f64::max) / scale;
        assert!(calm.len() > 20);
        assert!(gain < 1e-3 && run.get("contact.max_penetration") < 2e-5, "seed {seed} gains {gain}");
        assert!(run.get("probes.c.min") < run.get("probes.c.max"));
    }
}

#[test]
fn it_goes_on_alike_after_a_checkpoint() {
    assert_same_in_pieces(&crowd(1), &[]);
}

fn stack(drop: f64, restitution: f64) -> String {
    let parts =
        ["translate = [0, 0.05]", "translate = [0.01, 0.15]", &format!("translate = [0, {}]", 0.25 + drop)];
    let more = format!(
        "gravity = [0, -10]
        contact = {{ restitution = {restitution}, friction = 0.3 }}
        wall.floor = {{ shape = 'plane', point = [0, 0], normal = [0, 1], friction = 0.3 }}
        probe.height = {{ on = 'c', field = 'displacement_y' }}
        probe.force = {{ on = 'c', field = 'contact_force_y', reduce = 'sum' }}"
    );
    blocks(2, &parts, &more)
}

#[test]
fn a_stack_stays_at_rest() {
    let run = run(&stack(0.0, 1.0), &["time={ end = 0.2, step = 1e-4 }", "output.samples=2000"]);
    // A fall by 1e-4 of an element would give the three blocks 8e-3 J.
    assert!(run.column("kinetic").iter().all(|&energy| energy < 1e-5));
    assert_near(run.last("force"), 800.0, 1e-3);
}

/// From the height h it rises to e² h, and rests after √(2 h / g) (1 + e) / (1 − e), which is 0.134 s.
#[test]
fn a_block_bounces_on_a_stack_and_comes_to_rest() {
    let run = run(&stack(0.01, 0.5), &["time={ end = 0.2, step = 2e-5 }", "output.samples=1000"]);
    let heights = run.column("height");
    let top = heights.windows(3).find(|own| own[0] < own[1] && own[1] >= own[2]).unwrap()[1];
    assert_near(top + 0.01, 0.0025, 0.01);
    assert!(run.column("kinetic")[750..].iter().all(|&energy| energy < 1e-5));
    assert_near(run.last("force"), 800.0, 1e-3);
}

#[test]
fn a_part_that_deforms_ignores_it() {
    let soft =
        "material.soft = { model = 'elastic', density = 8000, youngs_modulus = 1e9, poissons_ratio = 0 }";
    let with =
        |e: f64| run(&head_on(2, &format!("contact.restitution = {e}\n{soft}")), &["part.b.material=soft"]);
    assert!(with(0.0).last("b") > 1.5);
    assert_eq!(with(0.0).checksum(), with(0.8).checksum());
}
