//! Walls from STL files, against the walls that they approximate and against the balance of momentum.

use crate::harness::*;
use std::f64::consts::{PI, TAU};

type Triangle = [[f64; 3]; 3];

pub fn text(triangles: &[Triangle]) -> String {
    let facet = |corners: &Triangle| {
        let vertices = corners.map(|[x, y, z]| format!("vertex {x:e} {y:e} {z:e}\n")).concat();
        format!("facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n")
    };
    format!("solid tool\n{}endsolid tool\n", triangles.iter().map(facet).collect::<String>())
}

fn binary(triangles: &[Triangle]) -> Vec<u8> {
    let record = |corners: &Triangle| {
        let numbers =
            [0.0; 3].into_iter().chain(corners.concat()).flat_map(|value| (value as f32).to_le_bytes());
        numbers.chain([0, 0])
    };
    [0; 80]
        .into_iter()
        .chain((triangles.len() as u32).to_le_bytes())
        .chain(triangles.iter().flat_map(record))
        .collect()
}

pub fn cuboid(min: [f64; 3], max: [f64; 3]) -> Vec<Triangle> {
    let corner = |bits: usize| std::array::from_fn(|axis| [min, max][bits >> axis & 1][axis]);
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).map(|own| own.map(corner)).collect()
}

/// A ball of radius 5 about the origin, with its poles on x.
pub fn ball(rows: usize) -> Vec<Triangle> {
    let point = |[row, column]: [usize; 2]| {
        let (polar, turn) =
            (PI * row as f64 / rows as f64, TAU * (column % (2 * rows)) as f64 / (2 * rows) as f64);
        [polar.cos(), polar.sin() * turn.cos(), polar.sin() * turn.sin()].map(|own| 5.0 * own)
    };
    let cells = (0..rows).flat_map(|row| (0..2 * rows).map(move |column| (row, column)));
    cells
        .flat_map(|(i, j)| [[[i, j], [i + 1, j], [i + 1, j + 1]], [[i, j], [i + 1, j + 1], [i, j + 1]]])
        .map(|own| own.map(point))
        .collect()
}

fn impulse(run: &Run, column: &str) -> f64 {
    let (times, forces) = (run.column("time"), run.column(column));
    // A row's forces act up to the middle of its next step.
    let ends = Vec::from_iter(
        [0.0]
            .into_iter()
            .chain(times.iter().zip(run.column("time_step")).map(|(time, step)| time + 0.5 * step)),
    );
    forces.iter().zip(ends.windows(2)).map(|(force, ends)| force * (ends[1] - ends[0])).sum()
}

#[test]
fn the_copper_bar_takes_the_same_shape_against_a_plate_as_against_a_plane() {
    let plate = cuboid([-20.0, -0.01, -20.0], [20.0, 0.0, 20.0]);
    // An open face has no inside, so it may face either way.
    let desk = || {
        Desk::new()
            .with("plate.stl", binary(&plate))
            .with("face.stl", text(&plate[6..8]))
            .with("back.stl", text(&cuboid([-20.0, 0.0, -20.0], [20.0; 3])[4..6]))
    };
    let common = ["part.bar.mesh.cells=[4, 30]", "wall.anvil.friction=0.1", "output.frames=0"];
    let plane = run(&example("taylor"), &common);
    for file in ["plate", "face", "back"] {
        let wall = format!("wall.anvil={{ file = '{file}.stl', scale = 0.001, friction = 0.1 }}");
        let run = desk().run(&example("taylor"), &[&common[..], &[&wall]].concat());
        for value in
            ["probes.length.last", "probes.foot_radius.last", "energy.contact", "walls.anvil.force_y.min"]
        {
            assert_near(run.get(value), plane.get(value), 1e-6);
        }
    }
}

pub const DENT: &str = "units = 'mm-t-s'
time.end = 1e-4
material.steel = { model = 'plastic', density = 8e-9, youngs_modulus = 2e5, poissons_ratio = 0.3, yield_stress = 300, hardening_modulus = 1000 }
part.block = { material = 'steel', mesh = { shape = 'box', min = [0, 0, -6], max = [6, 6, 0], cells = [8, 8, 6] } }
support = [{ on = 'block.xmin', fix = ['x'] }, { on = 'block.ymin', fix = ['y'] }, { on = 'block.zmin', fix = ['z'] }]
wall.ball = { file = 'ball.stl', translate = [0, 0, 5], velocity = [0, 0, -1e4], friction = 0.2 }
output.frames = 2
";

#[test]
fn a_faceted_ball_dents_like_a_sphere_on_any_threads_and_is_drawn_where_it_stands() {
    let desk = || Desk::new().with("ball.stl", binary(&ball(64)));
    let sphere = "wall.ball={ shape = 'sphere', center = [0, 0, 5], radius = 5, velocity = [0, 0, -1e4], friction = 0.2 }";
    let (exact, faceted) = (desk().run(DENT, &[sphere]), desk().run(DENT, &[]));
    assert_near(faceted.get("energy.internal"), exact.get("energy.internal"), 0.015);
    assert_near(impulse(&faceted, "ball.force_z"), impulse(&exact, "ball.force_z"), 0.015);
    assert_near(1e4 * impulse(&faceted, "ball.force_z"), faceted.get("energy.external"), 0.01);
    let apart = faceted.field("Points").into_iter().zip(exact.field("Points")).map(|(a, b)| (a - b).abs());
    assert!(apart.fold(0.0, f64::max) < 0.03 && faceted.get("contact.max_penetration") < 1e-9);
    faceted.assert_balanced(1e-3);
    crate::resume::assert_same(&desk().run(DENT, &["--threads=3"]), &faceted);

    assert_says(&faceted.desk.read("out/walls.hdf.series"), &["walls/000002.hdf"]);
    let points = dataset(&faceted.desk.path("out/walls/000002.hdf"), "Points");
    assert_near(points.chunks(3).map(|point| point[2]).fold(f64::MAX, f64::min), -1.0, 1e-6);
}

/// It would pass the foil within one step. Each wall takes the momentum that it turns, whichever way the nodes get their velocities.
#[test]
fn a_foil_stops_soft_rigid_and_touching_parts_and_reports_the_force() {
    let model = cube(
        "part.cube.velocity = [30, 0, -100]
        wall.foil = { file = 'foil.stl', friction = 0.1 }
        wall.side = { shape = 'plane', point = [0.105, 0, 0], normal = [-1, 0, 0] }
        output.samples = 7",
    );
    for variant in ["title=soft", "contact={}", "material.steel.model=rigid", "adapt.levels=1"] {
        let desk = Desk::new().with("foil.stl", text(&cuboid([-1.0, -1.0, -0.001_01], [1.0, 1.0, -0.001])));
        let run = desk.run(&model, &[variant, "time.step=1e-6", "time.end=6e-4"]);
        let change = |axis: usize| {
            run.get(&format!("momentum.first.{axis}")) - run.get(&format!("momentum.last.{axis}"))
        };
        assert!(run.field("Points").chunks(3).all(|point| point[2] > -0.001 - 1e-9), "{variant}");
        assert_near(impulse(&run, "foil.force_z"), change(2), 1e-6);
        assert_near(impulse(&run, "foil.force_x") + impulse(&run, "side.force_x"), change(0), 1e-6);
        assert_near(
            impulse(&run, "foil.force_x").hypot(impulse(&run, "foil.force_y")),
            -0.1 * impulse(&run, "foil.force_z"),
            0.35,
        );
        assert!(
            run.desk.path("out/walls/000000.hdf").exists() && !run.desk.path("out/walls/000001.hdf").exists()
        );
    }
}

#[test]
fn a_hollow_die_holds_a_part_in_its_corner() {
    let model = cube("part.cube.velocity = [-20, -30, -40]\nwall.die = { file = 'die.stl', hollow = true }");
    let desk = || Desk::new().with("die.stl", text(&cuboid([0.0; 3], [1.0; 3])));
    let plane = |axis: &str, normal: &str| {
        format!("wall.{axis}={{ shape = 'plane', point = [0, 0, 0], normal = [{normal}] }}")
    };
    let planes = run(&model, &[&plane("die", "1, 0, 0"), &plane("y", "0, 1, 0"), &plane("z", "0, 0, 1")]);
    let die = desk().run(&model, &[]);
    (0..3).for_each(|axis| {
        assert_near(
            die.get(&format!("momentum.last.{axis}")),
            planes.get(&format!("momentum.last.{axis}")),
            1e-6,
        )
    });
    assert_says(&desk().refusal(&model, &["wall.die.hollow=false"]), &["deep in wall `die`", "`hollow`"]);
}

/// Its cut faces lie in the planes of symmetry, where they would be the nearest way out.
#[test]
fn a_quarter_of_a_punch_acts_as_the_whole() {
    let work = |min: f64| {
        let desk = Desk::new().with("ball.stl", text(&cuboid([min, min, -5.0], [2.6, 2.6, 0.0])));
        desk.run(DENT, &["time.end=2e-5"]).get("energy.external")
    };
    assert_near(work(0.0), work(-2.6), 1e-6);
}

#[test]
fn a_file_that_is_no_wall_is_refused_and_a_changed_one_is_not_resumed() {
    let (model, floor) = (cube("wall.tool.file = 'tool.stl'"), cuboid([-1.0; 3], [1.0, 1.0, 0.0]));
    let refusal = |content: String| Desk::new().with("tool.stl", content).refusal(&model, &[]);
    assert_says(
        &refusal(text(&floor).replacen("vertex -1e0", "vertex x", 1)),
        &["model.toml:5", "tool.stl:4", "`x` is not a finite number"],
    );
    assert_says(
        &refusal(text(&[floor.clone(), cuboid([-0.5; 3], [2.0, 0.5, -0.2])].concat())),
        &["two solids of this file touch or cross"],
    );
    let flat = Desk::new().with("tool.stl", text(&cuboid([0.0, -2.0, 1.0], [1.0, -1.0, 2.0])));
    assert_says(
        &flat.refusal(&example("taylor"), &["wall.anvil={ file = 'tool.stl' }"]),
        &["does not cross the plane"],
    );

    let desk = Desk::new()
        .with("tool.stl", text(&floor))
        .run(&model, &[])
        .desk
        .with("tool.stl", text(&cuboid([-2.0; 3], [1.0, 1.0, 0.0])));
    let outcome = desk.brunt(&["run", "model.toml", "-o", "out", "--resume"]);
    assert_eq!(outcome.status, 2);
    assert_says(&outcome.stderr, &["or the file of a wall"]);
}

#[test]
fn an_open_cup_catches_what_falls_into_it_and_lets_pass_what_falls_beside_it() {
    let mut cup = cuboid([-0.1, -0.1, -0.4], [0.2, 0.2, -0.01]);
    cup.drain(2..4);
    let fall = |shift: f64| {
        let model = cube(&format!(
            "part.cube.velocity = [0, 0, -100]\nwall.cup = {{ file = 'cup.stl', translate = [{shift}, 0, 0] }}"
        ));
        Desk::new().with("cup.stl", text(&cup)).run(&model, &["time.end=6e-3", "wall.cup.hollow=true"])
    };
    let (within, beside) = (fall(0.0), fall(0.3));
    assert!(within.get("momentum.last.2") > 400.0);
    assert_near(beside.get("momentum.last.2"), -800.0, 1e-12);
    assert_says(&beside.outcome.stderr, &["this surface is open", "a sheet of 33.33 mm"]);
}
