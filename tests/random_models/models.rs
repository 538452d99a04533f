//! A small, ordinary model for each seed: a target, and a few bodies that lie against it or fly at it. The geometry and the kind
//! of change to the mesh go round with the seed, so any 35 seeds in a row have every pair of them.

use super::overlap::Point;
use fastrand::Rng;
use nalgebra::Rotation3;
use std::{
    f64::consts::{PI, TAU},
    fmt::Write,
};

const GEOMETRIES: [&str; 5] = ["3d", "plane-strain", "axisymmetric", "3d", "plane-stress"];
const CHANGES: [Change; 7] = {
    use Change::*;
    [Nothing, Erosion, Cracks, Nothing, Refinement, Remeshing, RefinedErosion]
};

/// What happens to the target's mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    Nothing,
    Erosion,
    Cracks,
    Refinement,
    Remeshing,
    RefinedErosion,
}

/// A model, in mm, t and s, and what its judge must know of it.
pub struct Model {
    pub title: String,
    pub text: String,
    pub dimension: usize,
    pub change: Change,
    /// How often its cells may be halved.
    pub levels: i32,
    /// The height of the wall below it, if there is one.
    pub floor: Option<f64>,
    /// The axes along which no force acts on it from outside.
    pub free_axes: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Material {
    keys: &'static str,
    density: f64,
    /// The speed of its waves, or zero if it is rigid.
    sound: f64,
    /// The work per volume of a blow that it takes without being crushed.
    toughness: f64,
}

const STEEL: Material = Material {
    keys: "model = 'elastic', youngs_modulus = 2e5, poissons_ratio = 0.3",
    density: 7.8e-9,
    sound: 5.9e6,
    toughness: 15.0,
};
const RIGID: Material = Material {
    keys: "model = 'rigid', youngs_modulus = 2e5, poissons_ratio = 0.3",
    sound: 0.0,
    toughness: f64::INFINITY,
    ..STEEL
};
const ALUMINIUM: Material = Material {
    keys: "model = 'plastic', youngs_modulus = 7e4, poissons_ratio = 0.33, yield_stress = 280, hardening_modulus = 700",
    density: 2.7e-9,
    sound: 6.2e6,
    toughness: 15.0,
};
const COPPER: Material =
    Material { keys: "use = 'copper-ofhc'", density: 8.96e-9, sound: 4.7e6, toughness: 12.0 };
const CERAMIC: Material = Material {
    keys: "model = 'elastic', youngs_modulus = 6e4, poissons_ratio = 0.2",
    density: 2.4e-9,
    sound: 5.3e6,
    toughness: 2.0,
};
const POLYMER: Material = Material {
    keys: "model = 'elastic', youngs_modulus = 2500, poissons_ratio = 0.38",
    density: 1.2e-9,
    sound: 2e6,
    toughness: 0.8,
};
const RUBBER: Material = Material {
    keys: "model = 'neo-hookean', youngs_modulus = 30, poissons_ratio = 0.45",
    density: 1.1e-9,
    sound: 3.2e5,
    toughness: 0.1,
};

struct Body {
    material: Material,
    /// The keys of its mesh and of its rotation.
    keys: String,
    size: f64,
    /// Points whose hull holds it, before it is moved by `shift`.
    hull: Vec<Point>,
    shift: Point,
}

impl Body {
    fn bounds(&self) -> [Point; 2] {
        let join = |[min, max]: [Point; 2], point: &Point| [min.inf(point), max.sup(point)];
        self.hull.iter().fold([self.hull[0]; 2], join).map(|corner| corner + self.shift)
    }
}

struct Generator {
    random: Rng,
    dimension: usize,
    is_axisymmetric: bool,
}

impl Generator {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.random.f64()
    }

    fn chance(&mut self, share: f64) -> bool {
        self.random.f64() < share
    }

    fn list(&self, vector: Point) -> String {
        format!("{:?}", &vector.as_slice()[..self.dimension])
    }

    /// An axis that bodies can turn about.
    fn axis(&mut self) -> Point {
        let any = Point::from_fn(|_, _| self.between(-1.0, 1.0));
        if self.dimension == 3 { any.normalize() } else { Point::z() }
    }

    /// The keys of a plane mesh with cells of a `size`, and its outline. It starts at x = 0, unless it is a ring.
    fn section(&mut self, size: f64, may_be_ring: bool) -> (String, Vec<[f64; 2]>) {
        let most = if self.dimension == 3 { 4 } else { 9 };
        let cells = [(); 2].map(|()| self.random.usize(2..=most));
        let [width, height] = cells.map(|count| count as f64 * size);
        let polygon = |outline: Vec<[f64; 2]>| {
            (format!("shape = 'polygon', outline = {outline:?}, size = {size}"), outline)
        };
        match self.random.usize(..if may_be_ring { 6 } else { 5 }) {
            0..3 => (
                format!("shape = 'rectangle', min = [0, 0], max = [{width}, {height}], cells = {cells:?}"),
                vec![[0.0, 0.0], [width, 0.0], [width, height], [0.0, height]],
            ),
            3 => {
                let (width, bevel) = (width + size, (self.between(0.5, 1.5) * width).round().min(height));
                polygon(vec![
                    [0.0, 0.0],
                    [width, bevel],
                    [width, bevel + 2.0 * size],
                    [0.0, bevel + 2.0 * size],
                ])
            }
            4 => {
                let (foot, top) = (width + 2.0 * size, height + 2.0 * size);
                let step = 2.0 * size;
                polygon(vec![[0.0, 0.0], [foot, 0.0], [foot, step], [step, step], [step, top], [0.0, top]])
            }
            _ => {
                let (outer, around) = (3.0 * size, self.pick(&[12, 16, 20]));
                let corner = |place| (TAU * f64::from(place) / f64::from(around)).sin_cos();
                (
                    format!(
                        "shape = 'ring', inner_radius = {}, outer_radius = {outer}, cells = [1, {around}]",
                        2.0 * size
                    ),
                    (0..around).map(corner).map(|(sin, cos)| [outer * cos, outer * sin]).collect(),
                )
            }
        }
    }

    fn body(&mut self, material: Material, may_be_revolved: bool) -> Body {
        let (size, is_revolved) = (
            self.pick(&[1.0, 1.0, 1.25, 1.5, 2.0]),
            self.dimension == 3 && self.chance(0.2) && may_be_revolved,
        );
        let (mut mesh, outline) = self.section(size, !is_revolved && !self.is_axisymmetric);
        let mut hull = Vec::from_iter(outline.iter().map(|&[x, y]| Point::new(x, y, 0.0)));
        if is_revolved {
            // Cells on the axis become prisms, pyramids and tetrahedra.
            mesh += ", revolve = { angle = '90 deg', cells = 2 }";
            let turned = |angle: f64| {
                outline.iter().map(move |&[x, y]| Point::new(x * angle.cos(), y, x * angle.sin()))
            };
            hull.extend([0.25 * PI, 0.5 * PI].into_iter().flat_map(turned));
        } else if self.dimension == 3 {
            let layers = self.random.usize(2..=4);
            let length = layers as f64 * size;
            write!(mesh, ", extrude = {{ length = {length}, cells = {layers} }}").unwrap();
            hull.extend(outline.iter().map(|&[x, y]| Point::new(x, y, length)));
        }
        if self.chance(if is_revolved { 0.7 } else { 0.35 }) {
            let cell = if self.dimension == 2 { "triangle" } else { self.pick(&["prism", "tetrahedron"]) };
            write!(mesh, ", cell = '{cell}'").unwrap();
        }
        let mut keys = format!("mesh = {{ {mesh} }}\n");
        if !self.is_axisymmetric && self.chance(0.45) {
            let (axis, widest) = (self.axis(), self.pick(&[0.05, PI, PI]));
            let angle = self.between(-widest, widest);
            writeln!(keys, "rotate = {{ axis = {:?}, angle = {angle} }}", axis.as_slice()).unwrap();
            hull.iter_mut().for_each(|point| *point = Rotation3::new(axis * angle) * *point);
        }
        Body { material, keys, size, hull, shift: Point::zeros() }
    }

    /// Brings a body in along an axis until its box meets that of one of the `others`, or nearly. Returns the direction of that.
    fn place(&mut self, body: &mut Body, others: &[Body]) -> Point {
        let axis = if self.is_axisymmetric { 1 } else { self.random.usize(..self.dimension) };
        let ([min, max], [target_min, target_max]) = (body.bounds(), others[0].bounds());
        let across = Vec::from_iter((0..self.dimension).filter(|&other| other != axis));
        let is_aligned = self.is_axisymmetric || self.chance(0.3);
        for &other in &across {
            let aim = target_min[other] + self.between(0.1, 0.9) * (target_max[other] - target_min[other]);
            body.shift[other] = if is_aligned {
                target_min[other] - min[other]
            } else {
                aim - 0.5 * (min[other] + max[other])
            };
        }
        let [min, max] = body.bounds();
        let in_the_way = others.iter().map(Body::bounds).filter(|[low, high]| {
            across.iter().all(|&other| low[other] < max[other] - 1e-9 && min[other] < high[other] - 1e-9)
        });
        let (gap, side) = (self.pick(&[0.0, 0.0, 0.02, 0.2]), self.pick(&[-1.0, 1.0]));
        let clearing =
            |[low, high]: [Point; 2]| if side > 0.0 { high[axis] - min[axis] } else { max[axis] - low[axis] };
        body.shift[axis] = side * (in_the_way.map(clearing).fold(f64::MIN, f64::max) + gap);
        Point::ith(axis, -side)
    }

    /// The target's material first. Soft ones stay out of the hard blows that change a mesh.
    fn materials(&mut self, change: Change) -> Vec<Material> {
        let (targets, others): (&[_], &[_]) = match change {
            Change::Nothing | Change::Refinement if self.chance(0.3) => {
                (&[POLYMER, RUBBER], &[POLYMER, RUBBER, RIGID, ALUMINIUM])
            }
            Change::Nothing | Change::Refinement => {
                (&[STEEL, ALUMINIUM, COPPER], &[STEEL, ALUMINIUM, COPPER, RIGID])
            }
            Change::Cracks => (&[CERAMIC], &[STEEL, ALUMINIUM, RIGID]),
            _ => (&[ALUMINIUM, COPPER], &[STEEL, RIGID]),
        };
        let count = self.random.usize(2..=if self.dimension == 3 { 4 } else { 5 });
        (0..count).map(|body| self.pick(if body == 0 { targets } else { others })).collect()
    }
}

impl Change {
    /// The keys that it adds to the target's material.
    fn keys(self) -> &'static str {
        match self {
            Self::Erosion | Self::RefinedErosion => ", failure = { model = 'plastic-strain', strain = 0.2 }",
            Self::Cracks => ", cracking = { strength = 50, fracture_energy = 0.15 }",
            _ => "",
        }
    }

    /// The energy of the blow, over what the weakest body takes.
    fn violence(self) -> f64 {
        match self {
            Self::Erosion | Self::RefinedErosion => 8.0,
            Self::Remeshing => 5.0,
            _ => 1.0,
        }
    }
}

impl Model {
    pub fn new(seed: u64) -> Self {
        let geometry = GEOMETRIES[seed as usize % GEOMETRIES.len()];
        let (dimension, is_axisymmetric) = (2 + usize::from(geometry == "3d"), geometry == "axisymmetric");
        let change = CHANGES[seed as usize % CHANGES.len()];
        let levels = i32::from(matches!(change, Change::Refinement | Change::RefinedErosion));
        let mut draw = Generator { random: Rng::with_seed(seed), dimension, is_axisymmetric };

        // The target rests, and the first body after it always moves.
        let (mut bodies, mut directions) = (Vec::new(), Vec::new());
        for (index, material) in draw.materials(change).into_iter().enumerate() {
            // Pyramids stay coarse, and erosion is refused beside such.
            let mut body = draw.body(material, index > 0 || change != Change::RefinedErosion);
            let inward = if index == 0 { Point::zeros() } else { draw.place(&mut body, &bodies) };
            let slant = if is_axisymmetric { 0.0 } else { draw.pick(&[0.0, 0.4]) };
            let aside =
                Point::from_fn(|axis, _| if axis < dimension { draw.between(-slant, slant) } else { 0.0 });
            let moves = index == 1 || index > 1 && draw.chance(0.8);
            directions.push(if moves { inward + aside } else { Point::zeros() });
            bodies.push(body);
        }
        let volume = |body: &Body| {
            let [min, max] = body.bounds();
            (max - min).rows(0, dimension).product() * if is_axisymmetric { max.x } else { 1.0 }
        };
        let work = bodies.iter().map(|body| body.material.toughness * volume(body)).fold(f64::MAX, f64::min);
        let mass = |body: &Body| body.material.density * volume(body);
        let moving: f64 =
            bodies.iter().zip(&directions).map(|(body, way)| mass(body) * way.norm_squared()).sum();
        // A light target would fly off whole, so the blow that is to break it counts by the reduced mass.
        let breaks = matches!(change, Change::Erosion | Change::RefinedErosion | Change::Cracks);
        let striking = if breaks { moving / (1.0 + moving / mass(&bodies[0])) } else { moving };
        let speed = (2.0 * work * change.violence() / striking).sqrt().min(4e5) * draw.between(0.7, 1.0);
        let step = bodies.iter().map(|body| 0.5 * body.size / body.material.sound).fold(f64::MAX, f64::min);
        let end = (4.0 / speed).min(step * if dimension == 3 { 600.0 } else { 3000.0 });

        let title = format!("seed {seed}: {geometry}, {change:?}");
        let mut text = format!(
            "title = '{title}'\ngeometry = '{geometry}'\nunits = 'mm-t-s'\ntime = {{ end = {end:e}, max_steps = 20000 }}\n\
             output = {{ frames = 12, samples = 100 }}\ncontact.friction = {}\n",
            draw.pick(&[0.0, 0.1, 0.3, 0.6])
        );
        if levels > 0 {
            writeln!(text, "adapt.levels = {levels}").unwrap();
        }
        let lowest = bodies.iter().map(|body| body.bounds()[0].y).fold(f64::MAX, f64::min);
        let (floor, grip) = (draw.chance(0.4).then_some(lowest), draw.pick(&[0.0, 0.25]));
        if let Some(height) = floor {
            let [point, normal] = [height, 1.0].map(|length| draw.list(Point::y() * length));
            writeln!(
                text,
                "wall.floor = {{ shape = 'plane', point = {point}, normal = {normal}, friction = {grip} }}"
            )
            .unwrap();
        }
        for (index, (body, direction)) in bodies.iter().zip(directions).enumerate() {
            let (Material { keys, density, .. }, more) =
                (body.material, if index == 0 { change.keys() } else { "" });
            writeln!(text, "material.m{index} = {{ {keys}, density = {density:e}{more} }}").unwrap();
            let mut keys =
                format!("material = 'm{index}'\n{}translate = {}\n", body.keys, draw.list(body.shift));
            writeln!(keys, "velocity = {}", draw.list(direction * speed)).unwrap();
            if index > 0 && !is_axisymmetric && draw.chance(0.3) {
                let spin = draw.axis() * (draw.between(-0.1, 0.1) * speed / body.size);
                writeln!(keys, "angular_velocity = {:?}", spin.as_slice()).unwrap();
            }
            if index == 0 && change == Change::Remeshing {
                writeln!(keys, "remesh = {{ size = {}, distortion = 1.25 }}", body.size).unwrap();
            }
            keys.lines().for_each(|line| writeln!(text, "part.body{index}.{line}").unwrap());
        }
        let is_free = |&axis: &usize| match axis {
            1 => floor.is_none(),
            _ => !is_axisymmetric && (floor.is_none() || grip == 0.0),
        };
        Self {
            title,
            text,
            dimension,
            change,
            levels,
            floor,
            free_axes: (0..dimension).filter(is_free).collect(),
        }
    }
}
