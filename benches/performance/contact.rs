//! Whole runs with contact: the three problems of Wierum (2003, section 5.3.5) at several sizes, a thousand tumbling
//! cubes, and the impact of two large blocks.

use crate::measure::figures_of;
use std::{f64::consts::TAU, fmt::Write};

const SOFT: &str = "output.frames = 0
material.soft = { model = 'elastic', density = 1000, youngs_modulus = 5e7, poissons_ratio = 0.3 }
material.heavy = { model = 'rigid', density = 2e5, youngs_modulus = 2e11, poissons_ratio = 0.3 }\n";

/// A fixed frame around a rectangle of millimetres.
fn frame([width, height]: [f64; 2]) -> String {
    let outline = |margin: f64| {
        let [low, right, top] = [-margin, width + margin, height + margin].map(|place| place * 1e-3);
        format!("[[{low}, {low}], [{right}, {low}], [{right}, {top}], [{low}, {top}]]")
    };
    format!(
        "geometry = 'plane-strain'\n{SOFT}support = [{{ on = 'frame', fix = ['x', 'y'] }}]
        part.frame = {{ material = 'heavy', mesh = {{ shape = 'polygon', outline = {}, holes = [{}], size = 2e-3 }} }}\n",
        outline(4.0),
        outline(0.0)
    )
}

fn block(
    name: &str,
    material: &str,
    [x, y, width, height]: [f64; 4],
    cells: [usize; 2],
    velocity: [f64; 2],
) -> String {
    let (min, max) = ([x * 1e-3, y * 1e-3], [(x + width) * 1e-3, (y + height) * 1e-3]);
    format!(
        "part.{name} = {{ material = '{material}', velocity = {velocity:?}, mesh = {{ shape = 'rectangle', min = {min:?}, max = {max:?}, cells = {cells:?} }} }}\n"
    )
}

fn squares(side: usize) -> String {
    let (mut model, mut random) =
        (frame([2.0 * side as f64 + 1.0; 2]) + "time.end = 0.01\n", fastrand::Rng::with_seed(1));
    for square in 0..side * side {
        let ([x, y], angle) = ([square % side, square / side], TAU * random.f64());
        let speed = f64::from(u8::from([x, y].iter().all(|place| (side / 4..3 * side / 4).contains(place))));
        model += &block(
            &format!("s{square}"),
            "soft",
            [2.0 * x as f64 + 1.0, 2.0 * y as f64 + 1.0, 1.0, 1.0],
            [1, 1],
            [speed * angle.cos(), speed * angle.sin()],
        );
    }
    model
}

fn rods(count: usize) -> String {
    let height = 3.0 * count as f64 + 2.0;
    let mut model = frame([111.0, height]) + "time.end = 0.02\n";
    model += &block("block", "heavy", [100.5, 0.1, 10.0, height - 0.2], [1, 3 * count], [-1.0, 0.0]);
    for rod in 0..count {
        let sideways = if rod % 2 == 0 { 0.1 } else { -0.1 };
        model += &block(
            &format!("r{rod}"),
            "soft",
            [0.0, 3.0 * rod as f64 + 2.0, 100.0, 1.0],
            [100, 1],
            [0.0, sideways],
        );
    }
    model
}

fn rings(count: usize) -> String {
    let mut model = format!(
        "geometry = 'plane-strain'\n{SOFT}time.end = 2e-3\nsupport = [{{ on = 'r{count}', fix = ['x', 'y'] }}]\n"
    );
    let (mut inner, mut gap) = (1e-3, 1e-4);
    for ring in 0..=count {
        let (cells, angle) = (36 + ring / 2, TAU * (0.25 + 0.375 * ring as f64));
        let outer = inner * (1.0 + TAU / cells as f64);
        let mesh =
            format!("shape = 'ring', inner_radius = {inner}, outer_radius = {outer}, cells = [1, {cells}]");
        writeln!(
            model,
            "part.r{ring} = {{ material = 'soft', velocity = {:?}, mesh = {{ {mesh} }} }}",
            [angle.cos(), angle.sin()]
        )
        .unwrap();
        (inner, gap) = (outer + gap, gap * 1.06);
    }
    model
}

fn cubes() -> String {
    let (mut model, mut random) =
        (format!("{SOFT}time.end = 0.01\ncontact.friction = 0.3\n"), fastrand::Rng::with_seed(1));
    for cube in 0..1000 {
        let place = [cube % 10, cube / 10 % 10, cube / 100].map(|place| 1.8e-3 * (f64::from(place) - 4.5));
        let [axis, spin] = [1.0, 500.0].map(|size| [(); 3].map(|()| size * (2.0 * random.f64() - 1.0)));
        writeln!(
            model,
            "part.c{cube} = {{ material = 'soft', translate = {place:?}, velocity = {:?}, angular_velocity = {spin:?}, rotate = {{ axis = {axis:?}, angle = 1 }}, \
             mesh = {{ shape = 'box', min = [-5e-4, -5e-4, -5e-4], max = [5e-4, 5e-4, 5e-4], cells = [1, 1, 1] }} }}",
            place.map(|place| -100.0 * place)
        )
        .unwrap();
    }
    model
}

/// Two copper cubes at 227 m/s, of 29³ hexahedra and of `other`³.
fn impact(other: usize) -> String {
    format!(
        "time = {{ end = 1, max_steps = 300 }}
        output.frames = 0
        material.copper = {{ model = 'plastic', density = 8930, youngs_modulus = 117e9, poissons_ratio = 0.35, yield_stress = 4e8, hardening_modulus = 1e8 }}
        part.a = {{ material = 'copper', mesh = {{ shape = 'box', min = [0, 0, -0.01], max = [0.01, 0.01, 0], cells = [29, 29, 29] }} }}
        part.b = {{ material = 'copper', velocity = [0, 0, -227], mesh = {{ shape = 'box', min = [0, 0, 0], max = [0.01, 0.01, 0.01], cells = {:?} }} }}",
        [other; 3]
    )
}

/// Contact's share is a ratio within one run, so a single run shows it.
fn report(name: &str, model: &str) {
    let pointers = ["/seconds/contact", "/seconds/loop", "/element_steps", "/contact/max_penetration"];
    let [contact, whole, work, overlap] = figures_of(model, &["--threads=1"], pointers);
    println!(
        "  {name:28}{:8.0} ns per element and step{:6.0} % of the loop   overlap {overlap:.0e} m",
        1e9 * contact / work,
        100.0 * contact / whole
    );
}

pub fn problems() {
    [8, 16, 48].into_iter().for_each(|side| report(&format!("{side} × {side} squares"), &squares(side)));
    [4, 16].into_iter().for_each(|count| report(&format!("{count} rods"), &rods(count)));
    [4, 16, 44].into_iter().for_each(|count| report(&format!("{count} rings"), &rings(count)));
    report("1,000 cubes", &cubes());
}

pub fn blocks() {
    report("29³ on 29³ hexahedra", &impact(29));
    report("30³ on 29³ hexahedra", &impact(30));
}
