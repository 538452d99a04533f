//! A family of elements that a model can name.

use crate::{CellKind, Element, Geometry};
use std::sync::Arc;

type BuildElement = dyn Fn(CellKind, Geometry) -> Option<Box<dyn Element>> + Send + Sync;

/// A family of formulations under one name, the value of a part's `element`.
#[derive(Clone)]
pub struct ElementKind {
    name: String,
    about: String,
    build: Arc<BuildElement>,
}

impl ElementKind {
    /// `build` gives the formulation for a cell in a geometry, or `None` if the family has none.
    pub fn new(
        name: &str,
        about: &str,
        build: impl Fn(CellKind, Geometry) -> Option<Box<dyn Element>> + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), about: about.into(), build: Arc::new(build) }
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// One sentence for the user.
    pub fn about(&self) -> &str {
        &self.about
    }

    /// The formulation for a cell in a geometry, if there is one.
    pub fn build(&self, cell: CellKind, geometry: Geometry) -> Option<Box<dyn Element>> {
        (cell.dimension() == geometry.dimension()).then(|| (self.build)(cell, geometry)).flatten()
    }
}
