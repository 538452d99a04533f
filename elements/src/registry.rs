//! The elements and materials that a model can name.

use crate::{ElementKind, MaterialKind, formulations, materials};

/// All known elements and materials. The default holds the built-in ones.
#[derive(Clone)]
pub struct Registry {
    elements: Vec<ElementKind>,
    materials: Vec<MaterialKind>,
}

impl Default for Registry {
    fn default() -> Self {
        Self { elements: formulations::built_in(), materials: materials::built_in() }
    }
}

impl Registry {
    /// Adds an element family. Panics if the name is taken.
    pub fn add_element(&mut self, kind: ElementKind) {
        assert!(self.element(kind.name()).is_none(), "the element `{}` is registered twice", kind.name());
        self.elements.push(kind);
    }

    /// Adds a material law. Panics if the name is taken.
    pub fn add_material(&mut self, kind: MaterialKind) {
        assert!(self.material(kind.name()).is_none(), "the material `{}` is registered twice", kind.name());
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
        self.elements.iter().find(|kind| kind.name() == name)
    }

    /// The material law of this name.
    pub fn material(&self, name: &str) -> Option<&MaterialKind> {
        self.materials.iter().find(|kind| kind.name() == name)
    }
}
