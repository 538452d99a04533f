//! A material law that a model can name.

use super::mie_gruneisen;
use crate::{Material, Parameter, Values};
use std::sync::Arc;

type BuildMaterial = dyn Fn(&Values) -> Result<Box<dyn Material>, String> + Send + Sync;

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
