//! The elements and materials that a model can name.

use crate::{
    CellKind, Element, Geometry, Material, Parameter, Values, formulations,
    materials::{self, mie_gruneisen},
};
use std::sync::Arc;

type BuildElement = dyn Fn(CellKind, Geometry) -> Option<Box<dyn Element>> + Send + Sync;
type BuildMaterial = dyn Fn(&Values) -> Result<Box<dyn Material>, String> + Send + Sync;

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

/// A material law under its name, the value of a material's `model`.
#[derive(Clone)]
pub struct MaterialKind {
    name: String,
    about: String,
    parameters: Vec<Parameter>,
    build: Arc<BuildMaterial>,
}

impl MaterialKind {
    /// `build` gets values that are converted and within their ranges. Its error is shown to the user.
    pub fn new(
        name: &str,
        about: &str,
        parameters: Vec<Parameter>,
        build: impl Fn(&Values) -> Result<Box<dyn Material>, String> + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), about: about.into(), parameters, build: Arc::new(build) }
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// One sentence for the user.
    pub fn about(&self) -> &str {
        &self.about
    }

    /// Offers the table `eos`, whose equation of state then replaces the law's mean stress.
    pub fn with_equation_of_state(mut self) -> Self {
        self.parameters.push(mie_gruneisen::parameter());
        let build = self.build;
        Self { build: Arc::new(move |values| mie_gruneisen::around(build(values)?, values)), ..self }
    }

    /// The keys of its table.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// The law with these values.
    pub fn build(&self, values: &Values) -> Result<Box<dyn Material>, String> {
        (self.build)(values)
    }
}

/// All known elements and materials. The default holds the built-in ones.
#[derive(Clone)]
pub struct Registry {
    elements: Vec<ElementKind>,
    materials: Vec<MaterialKind>,
}

impl Default for Registry {
    fn default() -> Self {
        let mut registry = Self { elements: Vec::new(), materials: Vec::new() };
        formulations::register(&mut registry);
        materials::register(&mut registry);
        registry
    }
}

impl Registry {
    /// Adds an element family. Panics if the name is taken.
    pub fn add_element(&mut self, kind: ElementKind) {
        assert!(self.element(&kind.name).is_none(), "the element `{}` is registered twice", kind.name);
        self.elements.push(kind);
    }

    /// Adds a material law. Panics if the name is taken.
    pub fn add_material(&mut self, kind: MaterialKind) {
        assert!(self.material(&kind.name).is_none(), "the material `{}` is registered twice", kind.name);
        self.materials.push(kind);
    }

    /// The element families. A cell's default is the first that has a formulation for it.
    pub fn elements(&self) -> &[ElementKind] {
        &self.elements
    }

    /// The material laws.
    pub fn materials(&self) -> &[MaterialKind] {
        &self.materials
    }

    /// The element family of this name.
    pub fn element(&self, name: &str) -> Option<&ElementKind> {
        self.elements.iter().find(|kind| kind.name == name)
    }

    /// The material law of this name.
    pub fn material(&self, name: &str) -> Option<&MaterialKind> {
        self.materials.iter().find(|kind| kind.name == name)
    }
}
