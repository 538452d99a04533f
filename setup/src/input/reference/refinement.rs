//! The keys of `[adapt]` and `[heat]`.

use super::selection;
use crate::input::keys::{Key, Kind, optional, required};
use brunt_elements::{Dimension as D, Range};
use brunt_mesh::MAX_CELLS;
use std::ops::Bound::{Excluded, Included};

const MOST_LEVELS: u64 = 10;

fn max_elements(default: f64) -> Key {
    optional("max_elements", Kind::Count(1, MAX_CELLS as u64), "Refinement stops short of more elements.")
        .or(default)
}

pub fn adapt() -> Vec<Key> {
    let indicators = Kind::choice(["auto", "velocity", "stress-jump", "plastic-strain", "contact", "region"]);
    let region = selection([optional(
        "level",
        Kind::Count(1, MOST_LEVELS),
        "Its least level; by default the finest.",
    )]);
    vec![
        required("levels", Kind::Count(0, MOST_LEVELS), "How often an element may be halved; 0 turns refinement off."),
        optional("indicator", indicators, "What calls for finer elements.").or_text("auto"),
        optional(
            "threshold",
            Kind::positive(D::NONE),
            "Elements are split above this share of the strongest signal so far, or above this plastic strain.",
        )
        .or(0.1),
        optional(
            "coarsen",
            Kind::Quantity(D::NONE, Range(Included(0.0), Included(0.3))),
            "Elements are merged below this share of the threshold; 0 merges none.",
        )
        .or(0.2),
        optional("every", Kind::Count(1, 1 << 53), "The steps from one look at the indicator to the next.").or(10.0),
        optional("parts", Kind::list(Kind::Text), "The parts that may be refined; by default all."),
        optional("region", Kind::list(Kind::Table(region)), "Places that are fine in any case."),
        max_elements(1e7),
    ]
}

pub fn conductivity() -> Key {
    optional("conductivity", Kind::positive(D::CONDUCTIVITY), "The thermal conductivity, for [heat].")
}

pub fn heat() -> Vec<Key> {
    let tables = |keys: Vec<Key>| Kind::list(Kind::Table(selection(keys)));
    let temperature = vec![
        optional("value", Kind::positive(D::TEMPERATURE), "The temperature."),
        optional("formula", Kind::Text, "The temperature in kelvins as a formula of x, y and z."),
    ];
    let convection = vec![
        required(
            "coefficient",
            Kind::positive(D::HEAT_TRANSFER),
            "The heat flux per difference of temperature.",
        ),
        required("ambient", Kind::positive(D::TEMPERATURE), "The temperature of the surroundings."),
    ];
    let value = |dimension, about| vec![required("value", Kind::signed(dimension), about)];
    vec![
        optional("temperature", tables(temperature), "Nodes of given temperature."),
        optional(
            "flux",
            tables(value(D::HEAT_FLUX, "The power per area; positive heats.")),
            "Heated surfaces.",
        ),
        optional("convection", tables(convection), "Surfaces that exchange heat with their surroundings."),
        optional("source", tables(value(D::POWER_DENSITY, "The power per volume.")), "Heated volumes."),
        optional("uniform_levels", Kind::Count(0, MOST_LEVELS), "How often all elements are halved first.")
            .or(0.0),
        optional("levels", Kind::Count(0, MOST_LEVELS), "How often they may be halved further.").or(4.0),
        optional(
            "tolerance",
            Kind::Quantity(D::NONE, Range(Excluded(0.0), Included(1.0))),
            "Edges are split where their error is above this share of the temperature's range.",
        )
        .or(1e-3),
        optional(
            "technique",
            Kind::choice(["elements", "edges"]),
            "Whether an element gets nodes on all its edges when one needs it.",
        )
        .or_text("elements"),
        max_elements(2e6),
    ]
}
