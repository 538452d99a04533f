//! The keys of beams' sections, and of what is fitted to a mesh: welds, point masses and rigid bodies.

use super::selection;
use crate::input::keys::{Case, Key, Kind, Variants, optional, required};
use brunt_elements::Dimension as D;

/// The keys of a part that make it one of shells or of beams, besides its `thickness`.
pub fn of_part() -> [Key; 4] {
    let length = |key, about| required(key, Kind::positive(D::LENGTH), about);
    let rectangle = vec![
        length("width", "Its size across `up`."),
        length("height", "Its size along `up`."),
        optional(
            "up",
            Kind::Vector(D::NONE),
            "The height lies as near to this direction as it can; by default z.",
        ),
    ];
    let tube = vec![
        length("inner_radius", "The radius of the bore."),
        length("outer_radius", "The radius outside."),
    ];
    let sections = vec![
        Case::new("circle", "A round rod.", vec![length("radius", "The radius.")]),
        Case::new("rectangle", "A rectangular bar.", rectangle),
        Case::new("tube", "A round tube.", tube),
    ];
    [
        optional(
            "thickness_points",
            Kind::Count(2, 9),
            "The points through a shell's thickness; by default 5.",
        ),
        optional(
            "section",
            Kind::Variants(Variants::new("shape", sections)),
            "Makes beams of the lines of its mesh.",
        ),
        optional(
            "embedded_in",
            Kind::Either(Box::new([Kind::Text, Kind::list(Kind::Text)])),
            "The solid part, or parts, that its nodes move with.",
        ),
        optional("protrudes", Kind::Flag, "Whether some of it lies outside those."),
    ]
}

pub fn weld() -> Vec<Key> {
    vec![
        required("at", Kind::list(Kind::Vector(D::LENGTH)), "The places of the spots."),
        optional(
            "parts",
            Kind::array(2, Kind::Text),
            "The names of two sheets, or of one twice; by default the nearest.",
        ),
        optional(
            "strength",
            Kind::positive(D::FORCE),
            "The force that breaks a spot. Without it, none does.",
        ),
        optional(
            "shear_strength",
            Kind::positive(D::FORCE),
            "That force along the sheets, if it is another.",
        ),
    ]
}

pub fn mass() -> Vec<Key> {
    selection([required(
        "value",
        Kind::positive(D::MASS),
        "The total mass, which the nodes share as they would a force.",
    )])
}

pub fn rigid_body() -> Vec<Key> {
    let other = Kind::Either(Box::new([Kind::Text, Kind::Table(selection([]))]));
    selection([optional(
        "with",
        Kind::list(other),
        "More of its nodes: each a part, PART.GROUP, or a selection.",
    )])
}
