//! The keys of `concrete-damage`, and the defaults that follow from the compressive strength.

use super::{ConcreteDamage, cracks::Cracks, crushing::Crushing};
use crate::{Dimension as D, Parameter, Range, Values};
use std::ops::Bound::Included;

pub(super) fn parameters() -> Vec<Parameter> {
    let derived = |name, dimension, about| Parameter::new(name, dimension, Range::POSITIVE, about).optional();
    let number = |name, most, default, about| {
        Parameter::new(name, D::NONE, Range(Included(0.0), Included(most)), about).or(default)
    };
    let strengths = Range(Included(2e6), Included(250e6));
    vec![
        Parameter::density(),
        Parameter::new("compressive_strength", D::STRESS, strengths, "fc: the mean strength of cylinders."),
        derived("youngs_modulus", D::STRESS, "By default that of the fib Model Code 2010."),
        number("poissons_ratio", 0.35, 0.2, "Lateral contraction per axial strain."),
        derived("tensile_strength", D::STRESS, "By default that of the Model Code."),
        derived(
            "fracture_energy",
            D::FRACTURE_ENERGY,
            "The work per area of a crack; by default that of the Model Code.",
        ),
        number(
            "dilatancy",
            1.0,
            0.3,
            "How much it swells as it is sheared, over what associated flow would.",
        ),
        number("ductility", 1.0, 0.04, "The strain from the peak to rubble, for each fc of pressure."),
        number(
            "rubble_cohesion",
            1.0,
            0.7,
            "The share of its strength that compacted rubble keeps when the pressure is gone.",
        ),
        number(
            "rate_sensitivity",
            2.0,
            1.0,
            "A factor on the Model Code's exponents of the strain rate; 0 turns them off.",
        ),
        Parameter::new(
            "interlock_speed",
            D::VELOCITY,
            Range::POSITIVE,
            "The speed of slip from which on open cracks pass on compression.",
        )
        .or(0.5),
        derived("crush_pressure", D::STRESS, "Where the pores start to close; by default two thirds of fc."),
        Parameter::new("lock_pressure", D::STRESS, Range::POSITIVE, "Where they are closed.").or(0.8e9),
        Parameter::new(
            "lock_strain",
            D::NONE,
            Range(Included(0.001), Included(0.5)),
            "The compaction by then.",
        )
        .or(0.1),
    ]
}

impl ConcreteDamage {
    pub(super) fn new(values: &Values) -> Result<Self, String> {
        let (strength, megapascal) = (values.number("compressive_strength")?, values.of_si(1e6, D::STRESS));
        let (fc, given) = (strength / megapascal, |name, default| values.number(name).unwrap_or(default));
        // The Model Code's characteristic strength is 8 MPa below the mean, which cannot hold for the weakest mortars.
        let characteristic = (fc - 8.0).max(fc / 3.0);
        let tension = if characteristic <= 50.0 {
            0.3 * characteristic.powf(2.0 / 3.0)
        } else {
            2.12 * (1.0 + 0.1 * fc).ln()
        };
        let cracks = Cracks {
            youngs_modulus: given("youngs_modulus", 21_500.0 * (0.1 * fc).cbrt() * megapascal),
            poissons_ratio: values.number("poissons_ratio")?,
            strength: given("tensile_strength", tension * megapascal),
            fracture_energy: given("fracture_energy", values.of_si(73.0 * fc.powf(0.18), D::FRACTURE_ENERGY)),
        };
        if cracks.strength > 0.3 * strength {
            return Err(
                "`tensile_strength` is above 30 % of the compressive one; that of concrete is about a tenth"
                    .into(),
            );
        }
        let (crush_pressure, porosity) =
            (given("crush_pressure", 2.0 / 3.0 * strength), values.number("lock_strain")?);
        let rise = values.number("lock_pressure")? - crush_pressure;
        if rise <= 0.0 {
            return Err("`lock_pressure` must be above `crush_pressure`".into());
        }
        // Eurocode 2 gives the strain at the peak. Of that of the strongest concretes, a tenth is taken as plastic.
        let at_peak = (0.7e-3 * fc.powf(0.31)).min(2.8e-3);
        let crushing = Crushing {
            strength,
            peak_strain: (at_peak - strength / cracks.youngs_modulus).max(0.1 * at_peak),
            ductility: values.number("ductility")?,
            dilatancy: values.number("dilatancy")?,
            rubble_cohesion: values.number("rubble_cohesion")?,
            crush_pressure,
            compaction_modulus: rise / porosity,
            porosity,
        };
        let rate_sensitivity = values.number("rate_sensitivity")?;
        let (second, interlock) = (values.of_si(1.0, D::TIME), values.number("interlock_speed")?);
        Ok(Self {
            density: values.number("density")?,
            cracks,
            crushing,
            rate_sensitivity,
            second,
            interlock_speed: interlock * second,
        })
    }
}
