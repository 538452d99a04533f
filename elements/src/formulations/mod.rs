//! The built-in elements.

mod hexahedron;
mod isoparametric;
mod modes;
mod quadrilateral;

use crate::{CellKind, Element, ElementKind, Geometry};
use hexahedron::Hexahedron;
use isoparametric::Isoparametric;
use quadrilateral::Quadrilateral;

pub(crate) fn built_in() -> Vec<ElementKind> {
    let about = "One integration point, with assumed-strain hourglass control where the cell needs it.";
    let one_point = ElementKind::new("one-point", about, |cell, geometry| match (cell, geometry) {
        (CellKind::Hexahedron, _) => Some(Box::new(Hexahedron)),
        (CellKind::Quadrilateral, Geometry::Axisymmetric) => Some(Box::new(Quadrilateral::<true>::default())),
        (CellKind::Quadrilateral, _) => Some(Box::new(Quadrilateral::<false>::default())),
        (CellKind::Triangle | CellKind::Tetrahedron, _) => Some(full(cell, geometry)),
        _ => None,
    });
    let about = "Full integration with mean dilatation.";
    vec![one_point, ElementKind::new("full", about, |cell, geometry| Some(full(cell, geometry)))]
}

fn full(cell: CellKind, geometry: Geometry) -> Box<dyn Element> {
    match cell {
        CellKind::Triangle => Isoparametric::<3, 2>::boxed(cell, geometry),
        CellKind::Quadrilateral => Isoparametric::<4, 2>::boxed(cell, geometry),
        CellKind::Tetrahedron => Isoparametric::<4, 3>::boxed(cell, geometry),
        CellKind::Pyramid => Isoparametric::<5, 3>::boxed(cell, geometry),
        CellKind::Prism => Isoparametric::<6, 3>::boxed(cell, geometry),
        CellKind::Hexahedron => Isoparametric::<8, 3>::boxed(cell, geometry),
    }
}
