//! A family of elements that a model can name.

use crate::{CellKind, Element, Geometry, StructuralCell, StructuralElement};
use std::sync::Arc;

type BuildElement = dyn Fn(CellKind, Geometry) -> Option<Box<dyn Element>> + Send + Sync;

type BuildStructural = dyn Fn(StructuralCell) -> Option<Box<dyn StructuralElement>> + Send + Sync;

/// A family of formulations under one name, the value of a part's `element`.
#[derive(Clone)]
pub struct ElementKind {
    name: String,
    about: String,
    build: Arc<BuildElement>,
    build_structural: Arc<BuildStructural>,
}

impl ElementKind {
    /// `build` gives the formulation for a cell in a geometry, or `None` if the family has none.
    pub fn new(
        name: &str,
        about: &str,
        build: impl Fn(CellKind, Geometry) -> Option<Box<dyn Element>> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: name.into(),
            about: about.into(),
            build: Arc::new(build),
            build_structural: Arc::new(|_| None),
        }
    }

    /// A family of shells or beams. `build` gives the formulation for a cell, or `None` if the family has none.
    pub fn structural(
        name: &str,
        about: &str,
        build: impl Fn(StructuralCell) -> Option<Box<dyn StructuralElement>> + Send + Sync + 'static,
    ) -> Self {
        Self::new(name, about, |_, _| None).and_structural(build)
    }

    /// The same for a family that has other formulations too.
    pub(crate) fn and_structural(
        self,
        build: impl Fn(StructuralCell) -> Option<Box<dyn StructuralElement>> + Send + Sync + 'static,
    ) -> Self {
        Self { build_structural: Arc::new(build), ..self }
    }

    /// The formulation for a shell or a line, if there is one.
    pub fn build_structural(&self, cell: StructuralCell) -> Option<Box<dyn StructuralElement>> {
        (self.build_structural)(cell)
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
