//! Numbers for people: four digits and an SI unit with a prefix, whatever the model's system.

use crate::input::units::{System, si_symbol};
use brunt_elements::Dimension;
use brunt_mesh::{Geometry, Vector};
use std::collections::BTreeMap;

/// Four significant digits, without trailing zeros.
pub fn significant(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    match rounded.abs() {
        0.0 => "0".into(),
        1e-3..1e6 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

/// "1.25 %".
pub fn percent(share: f64) -> String {
    // Adding zero turns a rounded "-0" into "0".
    format!("{:.2} %", (1e4 * share).round() / 100.0 + 0.0)
}

/// "12,345".
pub fn count(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", count(number / 1000), number % 1000) }
}

/// "12 lines, 40 triangles".
pub fn skipped(skipped: &BTreeMap<String, usize>) -> String {
    skipped
        .iter()
        .map(|(things, number)| format!("{} {things}", count(*number as u64)))
        .collect::<Vec<_>>()
        .join(", ")
}

/// The prefix for a size, and the factor that it stands for.
fn prefix(size: f64, highest: i32) -> (&'static str, f64) {
    // The nudge keeps 0.99999 from being shown as 1000 of the next unit down.
    let thousands =
        if size > 0.0 { ((size * 1.00005).log10() / 3.0).floor() as i32 } else { 0 }.clamp(-4, highest);
    (["p", "n", "u", "m", "", "k", "M", "G"][(thousands + 4) as usize], 1000_f64.powi(thousands))
}

/// The unit that suits values of a `size`, and how much of it a unit of the `system` is.
pub fn unit(size: f64, dimension: Dimension, system: System) -> (String, f64) {
    let scale = system.to_si(1.0, dimension);
    let (scale, symbol, highest) = match dimension {
        Dimension::MASS => (scale * 1000.0, "g".into(), 1),
        Dimension::LENGTH | Dimension::TIME => (scale, si_symbol(dimension), 0),
        Dimension::FORCE | Dimension::STRESS | Dimension::ENERGY | Dimension::POWER => {
            (scale, si_symbol(dimension), 3)
        }
        _ => return (si_symbol(dimension), scale),
    };
    let (prefix, factor) = prefix((size * scale).abs(), highest);
    (format!("{prefix}{symbol}"), scale / factor)
}

/// A value of a `system` with the unit that suits it: "9.308 g".
pub fn quantity(value: f64, dimension: Dimension, system: System) -> String {
    let (symbol, factor) = unit(value, dimension, system);
    format!("{} {symbol}", significant(value * factor)).trim_end().into()
}

/// The dimension of a field in a frame or a probe, by its name. One that a material has declared counts as a plain number.
pub fn field_dimension(name: &str) -> Dimension {
    let name = ["_top", "_middle", "_bottom"].iter().find_map(|end| name.strip_suffix(end)).unwrap_or(name);
    let stem = ["_x", "_y", "_z", "_xx", "_yy", "_zz", "_xy", "_yz", "_xz"]
        .iter()
        .find_map(|end| name.strip_suffix(end));
    match stem.unwrap_or(name) {
        "position" | "displacement" | "crack_opening" | "thickness" => Dimension::LENGTH,
        "rotation" => Dimension::ANGLE,
        "angular_velocity" => Dimension::ANGULAR_VELOCITY,
        "velocity" => Dimension::VELOCITY,
        "contact_force" | "reaction_force" | "section_force" | "force" => Dimension::FORCE,
        "stress" | "viscous_stress" | "pressure" | "von_mises" | "contact_pressure" => Dimension::STRESS,
        "temperature" => Dimension::TEMPERATURE,
        "heat_flux" => Dimension::HEAT_FLUX,
        "debris_mass" => Dimension::MASS,
        "energy" | "energy_deviation" | "peak_energy" | "contact_moment" | "reaction_moment" => {
            Dimension::ENERGY
        }
        _ => Dimension::NONE,
    }
}

/// A length with the unit that suits it: "1.5 mm".
pub fn length(value: f64, system: System) -> String {
    quantity(value, Dimension::LENGTH, system)
}

/// "(1.5, 0.25) mm".
pub fn point(point: Vector, geometry: Geometry, system: System) -> String {
    let point = point.map(|value| system.to_si(value, Dimension::LENGTH));
    let largest = point.amax();
    let (prefix, factor) = prefix(if largest > 1e-5 { largest.max(1e-3) } else { largest }, 0);
    let shown = |value: &f64| significant(if value.abs() < 1e-9 * largest { 0.0 } else { value / factor });
    format!(
        "({}) {prefix}m",
        point.iter().take(geometry.dimension()).map(shown).collect::<Vec<_>>().join(", ")
    )
}

/// Time on the clock: "0.42 s", "3 min 20 s", "5 h 12 min", "41 days".
pub fn duration(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match whole {
        0..10 => format!("{seconds:.2} s"),
        10..120 => format!("{whole} s"),
        120..3600 => format!("{} min {} s", whole / 60, whole % 60),
        3600..172_800 => format!("{} h {} min", whole / 3600, whole % 3600 / 60),
        _ => format!("{} days", count(whole / 86_400)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_and_carry_their_unit() {
        let millimetres = System::ALL[1];
        assert_eq!(quantity(9.3078e-6, Dimension::MASS, millimetres), "9.308 g");
        assert_eq!(quantity(-999.99, Dimension::STRESS, millimetres), "-1 GPa");
        assert_eq!(quantity(0.0, Dimension::TIME, millimetres), "0 s");
        assert_eq!(point(Vector::new(0.16, 1e-17, 0.0), Geometry::Axisymmetric, millimetres), "(0.16, 0) mm");
        assert_eq!((count(1_002_030), duration(4000.0)), ("1,002,030".into(), "1 h 6 min".into()));
    }
}
