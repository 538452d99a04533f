//! How the keys of a file are declared.

use brunt_elements::{Dimension, Parameter, Range};
use std::ops::RangeInclusive;

#[derive(Clone)]
pub struct Key {
    pub name: String,
    pub about: String,
    pub kind: Kind,
    pub absent: Absent,
}

/// What it means if a key is left out.
#[derive(Clone)]
pub enum Absent {
    Error,
    Nothing,
    /// A number in SI units, or a count.
    Number(f64),
    Text(&'static str),
}

#[derive(Clone)]
pub enum Kind {
    Text,
    /// A file name, relative to the model.
    Path,
    Flag,
    Choice(Vec<String>),
    /// A whole number between two bounds.
    Count(u64, u64),
    Quantity(Dimension, Range),
    /// One quantity for each axis of the model.
    Vector(Dimension),
    /// A vector of three in any model. In a plane one, a single number is its z component.
    Axial(Dimension),
    /// A list of one of these lengths.
    Array(RangeInclusive<usize>, Box<Kind>),
    List(Box<Kind>),
    /// Rows of two quantities with the first rising, or the name of a CSV file that holds them.
    Curve(Dimension, Dimension),
    Table(Vec<Key>),
    /// Tables under names that the user chooses.
    Named(Box<Kind>),
    Variants(Variants),
}

/// A table whose other keys depend on the value of one.
#[derive(Clone)]
pub struct Variants {
    pub tag: &'static str,
    pub cases: Vec<Case>,
    /// The keys of a table without the tag. It is recognised by the first of them.
    pub untagged: Vec<Key>,
}

#[derive(Clone)]
pub struct Case {
    pub name: String,
    pub about: String,
    pub keys: Vec<Key>,
}

impl Case {
    pub fn new(name: &str, about: &str, keys: Vec<Key>) -> Self {
        Self { name: name.into(), about: about.into(), keys }
    }
}

impl Kind {
    pub fn choice<'a>(words: impl IntoIterator<Item = &'a str>) -> Self {
        Self::Choice(words.into_iter().map(String::from).collect())
    }

    pub fn list(item: Self) -> Self {
        Self::List(Box::new(item))
    }

    pub fn array(length: usize, item: Self) -> Self {
        Self::Array(length..=length, Box::new(item))
    }

    pub fn positive(dimension: Dimension) -> Self {
        Self::Quantity(dimension, Range::POSITIVE)
    }

    pub fn signed(dimension: Dimension) -> Self {
        Self::Quantity(dimension, Range::ANY)
    }
}

pub fn required(name: &str, kind: Kind, about: &str) -> Key {
    Key { name: name.into(), about: about.into(), kind, absent: Absent::Error }
}

pub fn optional(name: &str, kind: Kind, about: &str) -> Key {
    Key { absent: Absent::Nothing, ..required(name, kind, about) }
}

impl Key {
    pub fn or(self, default: f64) -> Self {
        Self { absent: Absent::Number(default), ..self }
    }

    pub fn or_text(self, default: &'static str) -> Self {
        Self { absent: Absent::Text(default), ..self }
    }
}

impl From<&Parameter> for Key {
    fn from(parameter: &Parameter) -> Self {
        let key =
            required(&parameter.name, Kind::Quantity(parameter.dimension, parameter.range), &parameter.about);
        Self { absent: parameter.default.map_or(Absent::Error, Absent::Number), ..key }
    }
}
