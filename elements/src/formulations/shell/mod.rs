//! Shells of Reissner and Mindlin, with six freedoms at a node. A normal turns by β = θ × n, so the strain at a height z is ε + z ∇β.
//!
//! Transverse shear is tied to the edges, as in MITC4 (Dvorkin and Bathe 1984), so quadrilaterals and triangles mix and neither
//! locks. Its constant part is given the flexibility of the bending that linear β cannot show (MacNeal 1978). A spring keeps
//! the mean turn about the normal with that of the membrane (Hughes and Brezzi 1989), which carries moments round a twisted or folded surface.

mod facet;
pub(super) mod quadrilateral;
pub(super) mod triangle;

use crate::Properties;

/// The rotary inertia is made so large that bending and shear reach this share of the membrane's highest ω².
const ROTARY_SHARE: f64 = 0.85;

/// The moduli of plane stress: Lamé's first constant, and twice the shear modulus.
#[inline(always)]
fn plane_moduli(&Properties { poissons_ratio, shear_modulus, .. }: &Properties) -> [f64; 2] {
    [(2.0 * shear_modulus * poissons_ratio / (1.0 - poissons_ratio)).max(0.0), 2.0 * shear_modulus]
}

/// The compliance that bending adds to shear along a side, given the square of its length over the thickness.
fn residual_compliance(properties: &Properties, slenderness: f64) -> f64 {
    slenderness * (1.0 - properties.poissons_ratio.powi(2)) / properties.youngs_modulus
}

/// The least inertia per mass j with which `fixed` + `turning` / j stays within its share of the `membrane`'s ρ ω².
fn least_inertia(membrane: f64, fixed: f64, turning: f64) -> f64 {
    turning / (ROTARY_SHARE * membrane - fixed).max(0.2 * membrane)
}
