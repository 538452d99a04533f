//! The keys of a part's `mesh`.

use crate::input::keys::{Case, Key, Kind, Variants, optional, required};
use brunt_elements::{Dimension as D, Range};
use std::{f64::consts::TAU, ops::Bound};

pub fn mesh() -> Kind {
    let file = vec![
        required("file", Kind::Path, "A mesh file: Gmsh, Abaqus, CalculiX or LS-DYNA."),
        optional("group", Kind::Text, "Takes only the cells of this group."),
        optional("scale", Kind::positive(D::NONE), "Multiplies the file's coordinates.").or(1.0),
    ];
    let cylinder = vec![
        required("radius", Kind::positive(D::LENGTH), "The radius."),
        required("length", Kind::positive(D::LENGTH), "The length."),
        required(
            "cells",
            Kind::array(2, count()),
            "The number of cells across the radius and along the axis.",
        ),
        sector(),
    ];
    let ring = vec![
        required("inner_radius", Kind::positive(D::LENGTH), "The radius of the bore."),
        required("outer_radius", Kind::positive(D::LENGTH), "The radius of the rim."),
        required(
            "cells",
            Kind::array(2, count()),
            "The number of cells across the wall and around the sector.",
        ),
        sector(),
    ];
    Kind::Variants(Variants {
        tag: "shape",
        cases: vec![
            Case::new("rectangle", "A rectangle of equal cells.", plane(grid(2))),
            Case::new("box", "A box of equal cells.", solid(grid(3))),
            Case::new("cylinder", "A cylinder along z from the origin.", solid(cylinder)),
            Case::new("ring", "A ring about the origin in the xy plane.", plane(ring)),
            Case::new("polygon", "Any region of the xy plane.", plane(polygon())),
            Case::new("line", "A straight line of equal cells.", lines(line())),
            Case::new("path", "Straight lines from point to point in space.", lines(path())),
            Case::new("outline", "Lines and arcs in the xy plane.", lines(outline())),
        ],
        untagged: plane(file),
        presets: Vec::new(),
    })
}

fn count() -> Kind {
    Kind::Count(1, 1 << 53)
}

fn sector() -> Key {
    let sectors = Kind::choice(["full", "half", "quarter"]);
    optional("sector", sectors, "All of it, the side y ≥ 0, or x ≥ 0 and y ≥ 0.").or_text("full")
}

fn grid(dimension: usize) -> Vec<Key> {
    let corner = || Kind::array(dimension, Kind::signed(D::LENGTH));
    vec![
        required("min", corner(), "The corner with the lowest coordinates."),
        required("max", corner(), "The corner with the highest coordinates."),
        required("cells", Kind::array(dimension, count()), "The number of cells along each axis."),
    ]
}

fn line() -> Vec<Key> {
    vec![
        required("from", Kind::Vector(D::LENGTH), "One end."),
        required("to", Kind::Vector(D::LENGTH), "The other end."),
        required("cells", count(), "The number of cells."),
    ]
}

fn path() -> Vec<Key> {
    chain(required("points", Kind::list(Kind::Vector(D::LENGTH)), "The points in turn."))
}

fn outline() -> Vec<Key> {
    chain(required("points", corners(), "Corners as those of a polygon's `outline`."))
}

fn chain(points: Key) -> Vec<Key> {
    vec![
        points,
        optional("closed", Kind::Flag, "Whether it goes on from the last point to the first."),
        required("size", Kind::positive(D::LENGTH), "The length of the cells."),
    ]
}

fn corners() -> Kind {
    Kind::list(Kind::Array(2..=3, Box::new(Kind::signed(D::LENGTH))))
}

fn polygon() -> Vec<Key> {
    let spot = vec![
        required("near", Kind::array(2, Kind::signed(D::LENGTH)), "The centre."),
        required("size", Kind::positive(D::LENGTH), "The length of the cells' edges there."),
        optional("radius", Kind::Quantity(D::LENGTH, Range::NOT_NEGATIVE), "How far that size holds.")
            .or(0.0),
    ];
    let growth = Kind::Quantity(D::NONE, Range(Bound::Included(0.02), Bound::Included(0.5)));
    vec![
        required(
            "outline",
            corners(),
            "Corners [x, y] in turn. [x, y, radius] starts an arc that turns left if positive.",
        ),
        optional("holes", Kind::list(corners()), "More outlines, which are cut out."),
        required("size", Kind::positive(D::LENGTH), "The length of the cells' edges."),
        optional("refine", Kind::list(Kind::Table(spot)), "Places with smaller cells."),
        optional("growth", growth, "How much the size rises per unit of distance from smaller cells.")
            .or(0.2),
        optional("irregular", Kind::Flag, "Scatters the nodes, so that cracks find edges in all directions."),
    ]
}

/// Adds what every mesh takes.
fn solid(mut keys: Vec<Key>) -> Vec<Key> {
    let cells = Kind::choice(["triangle", "tetrahedron", "prism"]);
    keys.push(optional("cell", cells, "Another cell than quadrilaterals and hexahedra."));
    keys.push(optional(
        "skin",
        Kind::Flag,
        "Takes the outer faces of a solid as shells, or the edges of a plane mesh as lines.",
    ));
    keys
}

/// Adds what a shape of lines takes.
fn lines(mut keys: Vec<Key>) -> Vec<Key> {
    let repeat = vec![
        required("count", count(), "How many there are in all."),
        required("step", Kind::Vector(D::LENGTH), "From each to the next."),
    ];
    keys.push(optional("repeat", Kind::Table(repeat), "Makes a row of them."));
    plane(keys)
}

/// Adds what a plane mesh takes.
fn plane(mut keys: Vec<Key>) -> Vec<Key> {
    let layers = || required("cells", count(), "The number of layers.");
    let extrude = vec![required("length", Kind::positive(D::LENGTH), "The length along z."), layers()];
    let revolve =
        vec![optional("angle", Kind::positive(D::ANGLE), "The angle, from x towards z.").or(TAU), layers()];
    keys.extend([
        optional(
            "extrude",
            Kind::Table(extrude),
            "Moves it along z: a plane mesh becomes a solid, and lines become shells.",
        ),
        optional("revolve", Kind::Table(revolve), "The same by turning it about y."),
    ]);
    solid(keys)
}
