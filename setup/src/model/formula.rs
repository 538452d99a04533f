//! Formulas of the coordinates, by the rules of written mathematics: `-x^2` is negative, and `a^b^c` is `a^(b^c)`.

use crate::input::reference::AXES;
use brunt_mesh::Vector;

/// Bounds the recursion.
const LONGEST: usize = 500;

type Function = fn(f64, f64) -> f64;

/// Each with the number of its arguments.
const FUNCTIONS: [(&str, usize, Function); 10] = [
    ("sqrt", 1, |a, _| a.sqrt()),
    ("exp", 1, |a, _| a.exp()),
    ("ln", 1, |a, _| a.ln()),
    ("sin", 1, |a, _| a.sin()),
    ("cos", 1, |a, _| a.cos()),
    ("tan", 1, |a, _| a.tan()),
    ("abs", 1, |a, _| a.abs()),
    ("atan2", 2, f64::atan2),
    // The methods of these names would hide a NaN.
    ("min", 2, |a, b| if a < b || a.is_nan() { a } else { b }),
    ("max", 2, |a, b| if a > b || a.is_nan() { a } else { b }),
];

pub enum Formula {
    Number(f64),
    Axis(usize),
    Call(Function, Box<[Formula; 2]>),
}

impl Formula {
    /// The error is for the user.
    pub fn parse(text: &str) -> Result<Self, String> {
        if text.len() > LONGEST {
            return Err(format!("a formula may have up to {LONGEST} characters"));
        }
        let mut rest = Rest(text);
        let formula = rest.sum()?;
        if rest.0.trim().is_empty() { Ok(formula) } else { Err(rest.lacks("an operator")) }
    }

    pub fn at(&self, point: Vector) -> f64 {
        match self {
            Self::Number(number) => *number,
            Self::Axis(axis) => point[*axis],
            Self::Call(function, arguments) => function(arguments[0].at(point), arguments[1].at(point)),
        }
    }

    fn with(self, function: Function, other: Self) -> Self {
        Self::Call(function, Box::new([self, other]))
    }
}

/// The text that is still to be read.
struct Rest<'a>(&'a str);

impl Rest<'_> {
    fn takes(&mut self, sign: char) -> bool {
        self.0.trim_start().strip_prefix(sign).map(|rest| self.0 = rest).is_some()
    }

    fn lacks(&self, what: &str) -> String {
        match self.0.trim() {
            "" => format!("this formula needs {what} at its end"),
            rest => format!("this formula needs {what} before `{rest}`"),
        }
    }

    fn needs(&mut self, sign: char) -> Result<(), String> {
        if self.takes(sign) { Ok(()) } else { Err(self.lacks(&format!("`{sign}`"))) }
    }

    fn chain(
        &mut self,
        operators: [(char, Function); 2],
        operand: fn(&mut Self) -> Result<Formula, String>,
    ) -> Result<Formula, String> {
        let mut formula = operand(self)?;
        while let Some((_, function)) = operators.iter().find(|operator| self.takes(operator.0)) {
            formula = formula.with(*function, operand(self)?);
        }
        Ok(formula)
    }

    fn sum(&mut self) -> Result<Formula, String> {
        self.chain([('+', |a, b| a + b), ('-', |a, b| a - b)], |rest| {
            rest.chain([('*', |a, b| a * b), ('/', |a, b| a / b)], Self::power)
        })
    }

    fn power(&mut self) -> Result<Formula, String> {
        if self.takes('-') {
            return Ok(Formula::Number(0.0).with(|a, b| a - b, self.power()?));
        }
        let base = self.value()?;
        Ok(if self.takes('^') { base.with(f64::powf, self.power()?) } else { base })
    }

    fn value(&mut self) -> Result<Formula, String> {
        if self.takes('(') {
            return self.sum().and_then(|inner| self.needs(')').map(|()| inner));
        }
        let text = self.0.trim_start();
        if text.starts_with(|letter: char| letter.is_ascii_digit() || letter == '.') {
            let longest = (1..=text.len()).rev().find_map(|end| Some((text.get(..end)?.parse().ok()?, end)));
            let (number, end) = longest.ok_or_else(|| self.lacks("a value"))?;
            self.0 = &text[end..];
            return Ok(Formula::Number(number));
        }
        let name =
            text.split(|letter: char| !letter.is_alphanumeric()).next().filter(|name| !name.is_empty());
        let name = name.ok_or_else(|| self.lacks("a value"))?;
        self.0 = &text[name.len()..];
        let Some(&(_, count, function)) = FUNCTIONS.iter().find(|function| function.0 == name) else {
            let known = AXES.iter().position(|axis| *axis == name).map(Formula::Axis);
            return known.or((name == "pi").then_some(Formula::Number(std::f64::consts::PI))).ok_or_else(
                || {
                    format!(
                        "a formula knows x, y, z, pi, {}, but not `{name}`",
                        FUNCTIONS.map(|function| function.0).join(", ")
                    )
                },
            );
        };
        let first = self.needs('(').and_then(|()| self.sum())?;
        let second =
            if count == 2 { self.needs(',').and_then(|()| self.sum())? } else { Formula::Number(0.0) };
        self.needs(')').map(|()| first.with(function, second))
    }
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
            ("y^-x*4", 2.0),
            ("25e-2-x", -0.75),
            ("4 * atan2(x, -x) / pi", 3.0),
            ("sqrt(max(y, 9))", 3.0),
        ] {
            assert_eq!(Formula::parse(text).unwrap().at(Vector::new(1.0, 2.0, 3.0)), wanted, "{text}");
        }
        assert!(Formula::parse(&format!("{}x{}", "(".repeat(240), ")".repeat(240))).is_ok());
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn what_is_no_formula_is_refused(text in "(x|é|1|\\.|e|-|\\+|\\^|\\(|\\)|,|sin|atan2| ){0,8}") {
            let count = |sign: char| text.matches(sign).count();
            if Formula::parse(&text).is_ok() {
                prop_assert!(count('(') == count(')') && count('é') == 0 && count(',') == text.matches("atan2").count());
                prop_assert!(!text.trim_end().ends_with(['-', '+', '^', 'e']));
            }
        }
    }
}
