//! The keys of a material's `failure` and `cracking`, and of a part's `remesh`.

use crate::input::keys::{Case, Key, Kind, Variants, optional, required};
use brunt_elements::{Dimension as D, Range};
use std::ops::Bound::{Included, Unbounded};

pub fn failure() -> Key {
    let any = |name, about| optional(name, Kind::signed(D::NONE), about).or(0.0);
    let strain =
        || required("strain", Kind::positive(D::NONE), "The plastic strain at which an element is removed.");
    let distortion = || {
        let about = "An element is removed in any case once its height has shrunk or an edge has grown by this factor.";
        optional("distortion", Kind::Quantity(D::NONE, Range(Included(1.1), Included(100.0))), about).or(10.0)
    };
    let ductile = vec![
        required(
            "base_strain",
            Kind::signed(D::NONE),
            "D1: the strain to failure that does not depend on the stress.",
        ),
        required("strain_factor", Kind::signed(D::NONE), "D2: the factor of the strain that does."),
        required(
            "triaxiality_exponent",
            Kind::signed(D::NONE),
            "D3: times the mean stress over the von Mises stress.",
        ),
        any("rate_sensitivity", "D4: the gain per natural logarithm of the rate."),
        any("temperature_sensitivity", "D5: the gain at the melting point."),
        distortion(),
    ];
    let cases = vec![
        Case::new("johnson-cook", "Ductile damage, until it is 1.", ductile),
        Case::new("plastic-strain", "A limit on the plastic strain.", vec![strain(), distortion()]),
        Case::new("concrete", "The same, once the law's own damage is 1.", vec![strain(), distortion()]),
        Case::new("distortion", "A limit on the shape alone.", vec![distortion()]),
    ];
    optional("failure", Kind::Variants(Variants::new("model", cases)), "When elements are removed.")
}

pub fn cracking() -> Key {
    let keys = vec![
        required("strength", Kind::positive(D::STRESS), "The traction at which a face starts to open."),
        required(
            "fracture_energy",
            Kind::positive(D([1, 0, -2, 0, 0])),
            "The work per area until it is open.",
        ),
    ];
    optional("cracking", Kind::Table(keys), "When cracks open between elements.")
}

pub fn remesh() -> Key {
    let factor = Kind::Quantity(D::NONE, Range(Included(1.2), Included(10.0)));
    let keys = vec![
        optional(
            "size",
            Kind::positive(D::LENGTH),
            "Of the smallest new cells; by default as in the first mesh.",
        ),
        optional("distortion", factor, "The factor by which a cell's height may shrink or an edge may grow.")
            .or(2.0),
        optional(
            "tear_below",
            Kind::Quantity(D::LENGTH, Range(Included(0.0), Unbounded)),
            "The thickness at which the part tears; by default what its smallest cells can carry.",
        ),
    ];
    optional("remesh", Kind::Table(keys), "Gives the part new cells wherever it is too distorted.")
}
