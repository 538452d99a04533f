//! The elements and materials that a model can name.

use crate::{ElementKind, MaterialKind, formulations, materials};

/// All known elements and materials. The default holds the built-in ones.
#[derive(Clone)]
pub struct Registry {
    elements: Vec<ElementKind>,
    materials: Vec<MaterialKind>,
    /// The built-in laws and elements that a plug-in may replace.
    replaceable: Vec<String>,
    replaceable_elements: Vec<String>,
}

/// The built-in laws of the first release. A later one yields to a plug-in of its name, which may be the older of the two.
const FIRST_LAWS: [&str; 6] = ["elastic", "neo-hookean", "plastic", "johnson-cook", "concrete", "rigid"];

/// The same for elements.
const FIRST_ELEMENTS: [&str; 2] = ["one-point", "full"];

impl Default for Registry {
    fn default() -> Self {
        let materials = materials::built_in();
        let names = materials.iter().map(MaterialKind::name);
        let replaceable = names.filter(|name| !FIRST_LAWS.contains(name)).map(str::to_owned).collect();
        let elements = formulations::built_in();
        let names = elements.iter().map(ElementKind::name);
        let replaceable_elements =
            names.filter(|name| !FIRST_ELEMENTS.contains(name)).map(str::to_owned).collect();
        Self { elements, materials, replaceable, replaceable_elements }
    }
}

impl Registry {
    /// Adds an element family. Panics if the name is taken.
    pub fn add_element(&mut self, kind: ElementKind) {
        assert!(!self.is_element_taken(kind.name()), "the element `{}` is registered twice", kind.name());
        self.replaceable_elements.retain(|name| name != kind.name());
        self.elements.retain(|own| own.name() != kind.name());
        self.elements.push(kind);
    }

    /// Adds a material law. Panics if the name is taken.
    pub fn add_material(&mut self, kind: MaterialKind) {
        assert!(!self.is_material_taken(kind.name()), "the material `{}` is registered twice", kind.name());
        self.replaceable.retain(|name| name != kind.name());
        self.materials.retain(|own| own.name() != kind.name());
        self.materials.push(kind);
    }

    /// Whether a plug-in or a law of the first release has this name.
    #[doc(hidden)]
    pub fn is_material_taken(&self, name: &str) -> bool {
        self.material(name).is_some() && !self.replaceable.iter().any(|own| own == name)
    }

    /// The same for an element.
    #[doc(hidden)]
    pub fn is_element_taken(&self, name: &str) -> bool {
        self.element(name).is_some() && !self.replaceable_elements.iter().any(|own| own == name)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plug_in_replaces_a_later_law_once() {
        let mut registry = Registry::default();
        let count = registry.materials().len();
        assert!(registry.is_material_taken("plastic") && !registry.is_material_taken("ogden"));
        registry.add_material(MaterialKind::new("ogden", "", Vec::new(), |_| unreachable!()));
        assert!(registry.material("ogden").unwrap().parameters().is_empty());
        assert!(registry.is_material_taken("ogden") && registry.materials().len() == count);
    }
}
