//! The named materials of `use`. Models rely on these values, so they never change; docs/materials.md gives their
//! sources.

use super::keys::Preset;

/// These mean the same in every law, so they still hold if `model` is overridden.
pub const UNIVERSAL: [&str; 4] = ["density", "youngs_modulus", "poissons_ratio", "yield_stress"];

const JOHNSON_COOK: [&str; 11] = [
    "density",
    "youngs_modulus",
    "poissons_ratio",
    "yield_stress",
    "hardening_modulus",
    "hardening_exponent",
    "rate_sensitivity",
    "reference_rate",
    "softening_exponent",
    "melt_temperature",
    "specific_heat",
];

#[rustfmt::skip]
const METALS: [(&str, [&str; 11]); 4] = [
    ("steel-4340", ["7830 kg/m^3", "200 GPa", "0.29", "792 MPa", "510 MPa", "0.26", "0.014", "1 1/s", "1.03", "1793 K", "477 J/(kg K)"]),
    ("steel-42crmo4", ["7830 kg/m^3", "206 GPa", "0.3", "806 MPa", "614 MPa", "0.168", "0.0089", "1 1/s", "1.1", "1540 degC", "460 J/(kg K)"]),
    ("steel-weldox-460e", ["7850 kg/m^3", "200 GPa", "0.33", "490 MPa", "807 MPa", "0.73", "0.0114", "5e-4 1/s", "0.94", "1800 K", "452 J/(kg K)"]),
    ("copper-ofhc", ["8960 kg/m^3", "124 GPa", "0.34", "90 MPa", "292 MPa", "0.31", "0.025", "1 1/s", "1.09", "1356 K", "383 J/(kg K)"]),
];

const CONCRETE: [(&str, &str); 19] = [
    ("density", "2440 kg/m^3"),
    ("shear_modulus", "14.86 GPa"),
    ("compressive_strength", "48 MPa"),
    ("tensile_strength", "4 MPa"),
    ("cohesion", "0.79"),
    ("pressure_hardening", "1.6"),
    ("pressure_exponent", "0.61"),
    ("rate_sensitivity", "0.007"),
    ("max_strength", "7"),
    ("crush_pressure", "16 MPa"),
    ("crush_strain", "0.001"),
    ("lock_pressure", "0.8 GPa"),
    ("lock_strain", "0.1"),
    ("dense_modulus", "85 GPa"),
    ("dense_quadratic", "-171 GPa"),
    ("dense_cubic", "208 GPa"),
    ("damage_factor", "0.04"),
    ("damage_exponent", "1"),
    ("min_failure_strain", "0.01"),
];

pub fn materials() -> Vec<Preset> {
    let metal = |(name, values): (_, [_; 11])| Preset {
        name,
        case: "johnson-cook",
        values: JOHNSON_COOK.into_iter().zip(values).collect(),
    };
    METALS
        .into_iter()
        .map(metal)
        .chain([Preset { name: "concrete-48", case: "concrete", values: CONCRETE.into() }])
        .collect()
}
