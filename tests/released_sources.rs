//! Examples and plug-ins as the first release had them. Like the stored runs, they are never changed.

#[path = "released-sources/0.1.0/tutorial/rust-element/triangle.rs"]
mod triangle;

use crate::{harness::*, plugins::compiled};
use brunt::plugin::{CellKind, Geometry, Layout, conformance};
use std::fs;

fn released(path: &str) -> String {
    fs::read_to_string(in_project("tests/released-sources/0.1.0").join(path)).unwrap()
}

#[test]
fn every_example_is_read_without_a_warning() {
    let examples = Vec::from_iter(
        fs::read_dir(in_project("tests/released-sources/0.1.0/inputs"))
            .unwrap()
            .map(|entry| entry.unwrap().path()),
    );
    assert_eq!(examples.len(), 18);
    for example in examples {
        let outcome = Desk::new().brunt(&["check", "--json", example.to_str().unwrap()]);
        assert!(
            outcome.status == 0 && outcome.json()["warnings"] == serde_json::json!([]),
            "{example:?}: {}",
            outcome.stderr
        );
    }
}

/// Both a library that was built then, and its source with today's header.
#[test]
fn the_c_plug_ins_load_and_give_the_built_in_answer() {
    let bar = released("tutorial/c-material/bar.toml");
    let twin = run(&bar, &["material.copper.model=plastic", "probe.work.field=pressure"]);
    for header in [released("brunt_plugin.h"), Desk::new().brunt(&["plugin", "header"]).stdout] {
        let plugged = compiled(&header, &released("tutorial/c-material/plastic.c"), true)
            .run(&bar, &["--plugin=plugin.so"]);
        // The released law integrates the Cauchy deviator, which differs by the elastic change of volume.
        assert_near(plugged.last("length"), twin.last("length"), 1e-4);
        let desk = compiled(&header, &released("tutorial/tetrahedron.c"), true);
        assert_says(
            &desk.brunt(&["plugin", "check", "c-tetrahedron", "--plugin", "plugin.so"]).stdout,
            &["conforms"],
        );
    }
}

/// That this compiles is half of the test: a new variant or field would break a plug-in that is written like it.
#[test]
fn the_rust_element_conforms_and_closed_types_stay_closed() {
    conformance::check(&triangle::kind()).unwrap();
    let corners = |cell| match cell {
        CellKind::Triangle => 3,
        CellKind::Quadrilateral | CellKind::Tetrahedron => 4,
        CellKind::Pyramid => 5,
        CellKind::Prism => 6,
        CellKind::Hexahedron => 8,
    };
    let is_plane = |geometry| match geometry {
        Geometry::PlaneStrain | Geometry::PlaneStress => true,
        Geometry::Solid | Geometry::Axisymmetric => false,
    };
    for (cell, geometry) in
        CellKind::ALL.into_iter().flat_map(|cell| Geometry::ALL.map(|geometry| (cell, geometry)))
    {
        let layout = triangle::kind().build(cell, geometry).map(|element| element.layout());
        assert_eq!(
            layout,
            (corners(cell) == 3 && is_plane(geometry)).then_some(Layout {
                points: 1,
                state: 0,
                scratch: 6,
                patch: 0
            })
        );
    }
}
