//! Formulas of the coordinates.

use crate::input::reference::AXES;
use brunt_mesh::Vector;
use exmex::Express;

/// Bounds the parser's recursion.
const LONGEST: usize = 500;

/// The error is for the user.
pub fn parse(text: &str) -> Result<impl Fn(Vector) -> f64 + use<>, String> {
    if text.len() > LONGEST || !text.is_ascii() {
        return Err(format!("a formula may have up to {LONGEST} ASCII characters"));
    }
    let formula = exmex::parse::<f64>(text).map_err(|cause| format!("this is no formula: {cause}"))?;
    let axis = |name: &String| {
        AXES.iter()
            .position(|axis| axis == name)
            .ok_or(format!("a formula knows x, y, z and PI, but not `{name}`"))
    };
    let axes = formula.var_names().iter().map(axis).collect::<Result<Vec<_>, _>>()?;
    Ok(move |point: Vector| {
        formula.eval(&Vec::from_iter(axes.iter().map(|&axis| point[axis]))).unwrap_or(f64::NAN)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{prelude::*, test_runner::RngSeed};

    #[test]
    fn formulas_follow_the_usual_rules() {
        for (text, wanted) in [
            ("z - y - x", 0.0),
            ("12 / y / z", 2.0),
            ("12 / y * z", 18.0),
            ("2 + z * y^2", 14.0),
            ("10 - y^2", 6.0),
            ("-y^2", -4.0),
            ("y^z^2", 512.0),
            ("1.5e2 * x", 150.0),
            ("4 * atan2(x, -x) / PI", 3.0),
            ("sqrt(max(y, 9))", 3.0),
        ] {
            assert_eq!(parse(text).unwrap()(Vector::new(1.0, 2.0, 3.0)), wanted, "{text}");
        }
        assert!(parse(&format!("{}x{}", "(".repeat(240), ")".repeat(240))).is_ok());
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn any_text_gives_a_formula_or_a_cause(text in "(x|y|t|1|\\.|e|-|\\+|\\^|\\(|\\)|,|sin|atan2|max| |\\{|\\}){0,8}") {
            match parse(&text) {
                Ok(formula) => prop_assert_eq!(formula(Vector::x()).to_bits(), formula(Vector::x()).to_bits()),
                Err(cause) => prop_assert!(cause.contains("formula")),
            }
        }
    }
}
