//! One material of each built-in kind, for the tests that every law must pass.

use crate::{Material, Registry, Values};

/// A law with its parameters, in SI units.
pub(super) struct Sample {
    pub name: &'static str,
    kind: &'static str,
    values: Values,
    /// Whether its stress depends on the present shape alone.
    pub is_hyperelastic: bool,
}

impl Sample {
    pub fn build(&self) -> Box<dyn Material> {
        let registry = Registry::default();
        let kind = registry.material(self.kind).expect("the law is built in");
        kind.build(&self.values).expect("its parameters are sound")
    }

    /// The metals are soft enough for elastic strain to count.
    pub fn all() -> Vec<Self> {
        let with = |values: &Values, more: &[(&str, f64)]| {
            more.iter().fold(values.clone(), |values, &(name, value)| values.with(name, value))
        };
        let solid =
            with(&Values::default(), &[("density", 1e3), ("youngs_modulus", 1e9), ("poissons_ratio", 0.3)]);
        let metal = with(&solid, &[("yield_stress", 2e7), ("kinematic_fraction", 0.0)]);
        let shocked = [("eos.sound_speed", 900.0), ("eos.slope", 1.2), ("eos.gamma", 2.0)];
        let hardening = [[0.0, 2e7], [0.1, 5e7], [0.3, 6e7]];
        let johnson_cook = [
            ("hardening_modulus", 3e7),
            ("hardening_exponent", 0.3),
            ("rate_sensitivity", 0.02),
            ("reference_rate", 1.0),
            ("softening_exponent", 1.0),
            ("room_temperature", 300.0),
            ("melt_temperature", 400.0),
            ("specific_heat", 200.0),
            ("heat_fraction", 0.9),
        ];
        // Holmquist, Johnson and Cook (1993).
        let concrete = [
            ("density", 2440.0),
            ("shear_modulus", 14.86e9),
            ("compressive_strength", 48e6),
            ("tensile_strength", 4e6),
            ("cohesion", 0.79),
            ("pressure_hardening", 1.6),
            ("pressure_exponent", 0.61),
            ("rate_sensitivity", 0.007),
            ("reference_rate", 1.0),
            ("max_strength", 7.0),
            ("crush_pressure", 16e6),
            ("crush_strain", 0.001),
            ("lock_pressure", 0.8e9),
            ("lock_strain", 0.1),
            ("dense_modulus", 85e9),
            ("dense_quadratic", -171e9),
            ("dense_cubic", 208e9),
            ("damage_factor", 0.04),
            ("damage_exponent", 1.0),
            ("min_failure_strain", 0.01),
        ];
        let damaged = [
            ("density", 2400.0),
            ("compressive_strength", 48e6),
            ("poissons_ratio", 0.2),
            ("dilatancy", 0.3),
            ("ductility", 0.04),
            ("rubble_cohesion", 0.7),
            ("rate_sensitivity", 1.0),
            ("interlock_speed", 0.5),
            ("lock_pressure", 0.8e9),
            ("lock_strain", 0.1),
        ];
        let sheet =
            [("r0", 1.8), ("r45", 1.2), ("r90", 2.2), ("rolling_direction.0", 1.0), ("sheet_normal.2", 1.0)];
        let returning = |name, kind, values| Self { name, kind, values, is_hyperelastic: true };
        let flowing = |name, kind, values| Self { name, kind, values, is_hyperelastic: false };
        vec![
            returning("elastic", "elastic", solid.clone()),
            returning("elastic with an equation of state", "elastic", with(&solid, &shocked)),
            returning("neo-hookean", "neo-hookean", with(&solid, &[("poissons_ratio", 0.49)])),
            returning("mooney-rivlin", "mooney-rivlin", with(&solid, &[("c10", 4e7), ("c01", 1e7)])),
            returning("ogden", "ogden", with(&solid, &[("terms.0.modulus", 1e8), ("terms.0.exponent", 3.0)])),
            flowing("hill", "hill", with(&metal, &sheet)),
            flowing("crushable-foam", "crushable-foam", solid.clone().with_curve("crushing", &hardening)),
            flowing("concrete-damage", "concrete-damage", with(&Values::default(), &damaged)),
            flowing("plastic", "plastic", metal.clone()),
            flowing("plastic with an equation of state", "plastic", with(&metal, &shocked)),
            flowing(
                "kinematic hardening",
                "plastic",
                with(&metal, &[("hardening_modulus", 3e8), ("kinematic_fraction", 1.0)]),
            ),
            flowing(
                "tabulated hardening",
                "plastic",
                with(&metal, &[("kinematic_fraction", 0.5)]).with_curve("hardening", &hardening),
            ),
            flowing("johnson-cook", "johnson-cook", with(&metal, &johnson_cook)),
            flowing("concrete", "concrete", with(&Values::default(), &concrete)),
        ]
    }
}
