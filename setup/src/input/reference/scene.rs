//! The keys of a scene for `brunt trace`.

use super::{stl, units};
use crate::input::keys::{Case, Key, Kind, Variants, optional, required};
use brunt_elements::{Dimension as D, Range};
use std::{f64::consts::PI, ops::Bound};

pub fn scene() -> Vec<Key> {
    vec![
        optional("title", Kind::Text, "A line for the summary."),
        units(),
        optional("seed", Kind::Count(0, 1 << 53), "It decides all random numbers.").or(1.0),
        optional("max_impacts", Kind::Count(1, 100_000_000), "A particle is given up after so many.")
            .or(1000.0),
        optional(
            "resolution",
            Kind::positive(D::LENGTH),
            "The size of the patches that show the hits; by default a fortieth of the scene.",
        ),
        required("surface", Kind::Named(Box::new(surface())), "What particles meet, by name."),
        required("source", Kind::Named(Box::new(source())), "Where they come from, by name."),
    ]
}

fn surface() -> Kind {
    let share = || Kind::Quantity(D::NONE, Range(Bound::Included(0.0), Bound::Included(1.0)));
    let any = |own: Vec<Key>| {
        let shared = vec![
            optional("mirror", share(), "The chance that a particle is mirrored.").or(0.0),
            optional("scatter", share(), "The chance that it is scattered by the cosine law.").or(0.0),
            optional("restitution", share(), "The share of its speed that it keeps in either case.").or(1.0),
        ];
        [own, shared].concat()
    };
    let (place, size) = (|| Kind::Vector(D::LENGTH), || Kind::positive(D::LENGTH));
    let plane = vec![
        required("point", place(), "A point on the plane."),
        required("normal", Kind::Vector(D::NONE), "Points to the front."),
        optional("radius", size(), "Makes it a disc about that point."),
    ];
    let sphere = vec![required("center", place(), "The centre."), required("radius", size(), "The radius.")];
    let cylinder = vec![
        required("point", place(), "A point on the axis."),
        optional("axis", Kind::Vector(D::NONE), "The direction of the axis; by default z."),
        required("radius", size(), "The radius."),
        optional("length", size(), "How far it reaches from that point; by default it is endless."),
    ];
    let polygon =
        vec![required("corners", Kind::list(place()), "Three or more, counter-clockwise from the front.")];
    let cuboid = vec![
        required("min", place(), "The corner with the lowest coordinates."),
        required("max", place(), "The corner with the highest coordinates."),
    ];
    let cases = vec![
        Case::new("plane", "An endless plane, or a disc.", any(plane)),
        Case::new("sphere", "A sphere.", any(sphere)),
        Case::new("cylinder", "A tube with open ends.", any(cylinder)),
        Case::new("polygon", "A flat convex polygon.", any(polygon)),
        Case::new("box", "The six faces of a box.", any(cuboid)),
    ];
    Kind::Variants(Variants { untagged: any(stl()), ..Variants::new("shape", cases) })
}

fn source() -> Kind {
    let alike = |own: Vec<Key>| {
        let shared = vec![
            optional("particles", Kind::Count(2, 1 << 40), "The number of particles.").or(100_000.0),
            required("mass", Kind::positive(D::MASS), "The mass of each."),
            required("speed", Kind::positive(D::VELOCITY), "Its speed."),
        ];
        [own, shared].concat()
    };
    let angle = Kind::Quantity(D::ANGLE, Range(Bound::Included(0.0), Bound::Included(PI)));
    let point = vec![
        required("position", Kind::Vector(D::LENGTH), "Where they start."),
        optional("direction", Kind::Vector(D::NONE), "Where they go; by default everywhere."),
        optional("spread", angle, "They fill a cone with this angle between `direction` and rim."),
    ];
    let surface = vec![
        required("on", Kind::Text, "The name of a surface."),
        optional("side", Kind::choice(["front", "back"]), "The side that they leave.").or_text("front"),
    ];
    let fragments = vec![
        required("file", Kind::Path, "The fragments.csv of a run."),
        optional("part", Kind::Text, "Takes only the fragments of this part."),
        optional("min_speed", Kind::positive(D::VELOCITY), "Leaves out those that are slower."),
        optional("repeats", Kind::Count(2, 1 << 30), "The number of flights of each.").or(100.0),
    ];
    let cases = vec![
        Case::new("point", "Particles from one point.", alike(point)),
        Case::new("surface", "Particles from all over a surface, by the cosine law.", alike(surface)),
        Case::new("fragments", "The pieces that a run has left.", fragments),
    ];
    Kind::Variants(Variants::new("kind", cases))
}
