//! The built-in elements.

mod hexahedron;
mod hourglass;
mod modes;
mod quadrilateral;

use crate::{CellKind, ElementKind, Geometry, Registry};
use hexahedron::Hexahedron;
use quadrilateral::Quadrilateral;

pub(crate) fn register(registry: &mut Registry) {
    let about = "One integration point with assumed-strain hourglass control.";
    registry.add_element(ElementKind::new("one-point", about, |cell, geometry| match (cell, geometry) {
        (CellKind::Hexahedron, _) => Some(Box::new(Hexahedron)),
        (CellKind::Quadrilateral, Geometry::Axisymmetric) => Some(Box::new(Quadrilateral::<true>)),
        (CellKind::Quadrilateral, _) => Some(Box::new(Quadrilateral::<false>)),
        _ => None,
    }));
}
