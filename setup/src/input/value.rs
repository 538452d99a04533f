//! Values that have passed their declarations, in the model's units and with defaults filled in.
//!
//! An accessor gives `None` both for a key that is absent and for one whose error has been reported.

use super::diagnostics::Span;
use brunt_mesh::Vector;
use std::path::{Path, PathBuf};

/// A value of a checked file, with its place in the text.
#[derive(Clone, Debug)]
pub struct Value {
    pub(crate) span: Span,
    pub(crate) data: Data,
    /// Whether the model would be the same without this key.
    pub(crate) is_default: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Data {
    /// Its error has been reported.
    Invalid,
    Number(f64),
    /// A number that came with a unit of its own.
    Converted(f64),
    Flag(bool),
    Text(String),
    Path(PathBuf),
    Curve(Vec<[f64; 2]>),
    List(Vec<Value>),
    Table(Vec<(String, Value)>),
}

impl Value {
    pub(crate) fn new(span: Span, data: Data) -> Self {
        Self { span, data, is_default: false }
    }

    /// Whether nothing in it is invalid.
    pub(crate) fn is_sound(&self) -> bool {
        match &self.data {
            Data::Invalid => false,
            Data::List(values) => values.iter().all(Self::is_sound),
            Data::Table(entries) => entries.iter().all(|(_, value)| value.is_sound()),
            _ => true,
        }
    }

    /// Itself if it is sound, for a `?` that skips what cannot be built.
    pub(crate) fn sound(&self) -> Option<&Self> {
        self.is_sound().then_some(self)
    }

    pub(crate) fn entries(&self) -> &[(String, Self)] {
        if let Data::Table(entries) = &self.data { entries } else { &[] }
    }

    /// The value of a key of this table.
    pub fn get(&self, key: &str) -> Option<&Self> {
        self.entries().iter().find(|(name, _)| name == key).map(|(_, value)| value)
    }

    /// Where a key's value stands, or else where this table does.
    pub fn span_of(&self, key: &str) -> Span {
        self.get(key).map_or(self.span, |value| value.span)
    }

    /// The tables under a key, by the user's names.
    pub fn named(&self, key: &str) -> &[(String, Self)] {
        self.get(key).map_or(&[], Self::entries)
    }

    pub(crate) fn items(&self) -> &[Self] {
        if let Data::List(values) = &self.data { values } else { &[] }
    }

    /// The items of the list under a key.
    pub fn list(&self, key: &str) -> &[Self] {
        self.get(key).map_or(&[], Self::items)
    }

    pub(crate) fn as_number(&self) -> Option<f64> {
        if let Data::Number(number) | Data::Converted(number) = self.data { Some(number) } else { None }
    }

    pub(crate) fn as_text(&self) -> Option<&str> {
        if let Data::Text(text) = &self.data { Some(text) } else { None }
    }

    /// Up to three numbers, padded with zeros.
    pub(crate) fn as_vector(&self) -> Option<Vector> {
        let Data::List(values) = &self.data else { return None };
        let mut vector = Vector::zeros();
        for (component, value) in vector.iter_mut().zip(values) {
            *component = value.as_number()?;
        }
        Some(vector)
    }

    pub(crate) fn number(&self, key: &str) -> Option<f64> {
        self.get(key)?.as_number()
    }

    pub(crate) fn count(&self, key: &str) -> Option<u64> {
        self.number(key).map(|count| count as u64)
    }

    pub(crate) fn counts<const N: usize>(&self, key: &str) -> Option<[usize; N]> {
        let counts = self.list(key).iter().map(|value| value.as_number().map(|count| count as usize));
        counts.collect::<Option<Vec<_>>>()?.try_into().ok()
    }

    /// The text under a key.
    pub fn text(&self, key: &str) -> Option<&str> {
        self.get(key)?.as_text()
    }

    pub(crate) fn vector(&self, key: &str) -> Option<Vector> {
        self.get(key)?.as_vector()
    }

    pub(crate) fn flag(&self, key: &str) -> bool {
        matches!(self.get(key), Some(Self { data: Data::Flag(true), .. }))
    }

    pub(crate) fn path(&self, key: &str) -> Option<&Path> {
        if let Data::Path(path) = &self.get(key)?.data { Some(path) } else { None }
    }

    pub(crate) fn curve(&self, key: &str) -> Option<&[[f64; 2]]> {
        if let Data::Curve(rows) = &self.get(key)?.data { Some(rows) } else { None }
    }
}
