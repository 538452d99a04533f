//! The built-in elements.

mod beam;
mod hexahedron;
mod isoparametric;
mod modes;
mod quadrilateral;
mod rows;
mod shell;

use crate::{CellKind, Element, ElementKind, Geometry, StructuralCell, StructuralElement};
use beam::Line;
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
    let full = ElementKind::new("full", about, |cell, geometry| Some(full(cell, geometry)));
    let line = |name, about, own: Line| {
        ElementKind::structural(name, about, move |cell| {
            (cell == StructuralCell::Line).then(|| Box::new(own) as _)
        })
    };
    vec![
        one_point.and_structural(|cell| shell(cell, false)),
        full.and_structural(|cell| shell(cell, true)),
        line("beam", "A line that stretches, bends and twists.", Line::Beam),
        line("bar", "A line that carries tension and compression alone.", Line::Bar),
        line("cable", "A line that carries tension alone.", Line::Cable),
    ]
}

fn shell(cell: StructuralCell, is_full: bool) -> Option<Box<dyn StructuralElement>> {
    match cell {
        StructuralCell::Line => None,
        StructuralCell::Triangle => Some(Box::new(shell::triangle::Triangle)),
        StructuralCell::Quadrilateral => Some(Box::new(shell::quadrilateral::Quadrilateral { is_full })),
    }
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
