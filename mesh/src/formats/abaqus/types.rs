//! What the name of an element type tells: the continuum families end in their number of nodes.

use crate::{
    CellKind::{self, *},
    formats::excerpt,
};
use std::ops::RangeInclusive;

const SOLID: [&str; 6] = ["C3D", "DC3D", "DCC3D", "Q3D", "QC3D", "EMC3D"];
const PLANE: [&str; 10] = ["CPE", "CPEG", "CPS", "CAX", "CGAX", "DC2D", "DCC2D", "DCAX", "DCCAX", "EMC2D"];
const OTHERS: [(&str, &[&str]); 6] = [
    ("shell", &["S", "SC", "STRI", "SAX", "SAXA", "DS", "DSAX", "CSS"]),
    ("membrane", &["M3D", "MAX", "MGAX", "MCL"]),
    ("rigid", &["R2D", "R3D", "RAX", "RB2D", "RB3D"]),
    ("beam", &["B", "PIPE", "ELBOW", "FRAME"]),
    ("truss", &["T2D", "T3D"]),
    ("cohesive", &["COH2D", "COH3D", "COHAX"]),
];

/// The number that follows the name of one of the families.
fn number_in(name: &str, families: &[&str]) -> Option<usize> {
    let mut rests = families.iter().filter_map(|family| name.strip_prefix(family));
    rests.find_map(|rest| rest.split(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok())
}

/// The cell of a continuum type, and how many nodes it may have.
pub(super) fn continuum(name: &str) -> Option<(CellKind, RangeInclusive<usize>)> {
    Some(match (number_in(name, &SOLID), number_in(name, &PLANE)) {
        (Some(15), _) if name.contains('V') => (Prism, 15..=18),
        (Some(27), _) => (Hexahedron, 21..=27),
        (Some(nodes @ (4 | 10)), _) => (Tetrahedron, nodes..=nodes),
        (Some(nodes @ (5 | 13)), _) => (Pyramid, nodes..=nodes),
        (Some(nodes @ (6 | 15)), _) => (Prism, nodes..=nodes),
        (Some(nodes @ (8 | 20)), _) => (Hexahedron, nodes..=nodes),
        (_, Some(nodes @ (3 | 6))) => (Triangle, nodes..=nodes),
        (_, Some(nodes @ (4 | 8 | 9))) => (Quadrilateral, nodes..=nodes),
        _ => return None,
    })
}

/// The name under which elements of any other type are counted.
pub(super) fn plural(name: &str) -> String {
    let family = OTHERS.iter().find(|(_, families)| number_in(name, families).is_some());
    format!("{} elements", family.map_or_else(|| excerpt(name), |family| family.0.into()))
}

/// The cell of a shell, a membrane or a rigid facet for the `dimension` 2, and of a beam or a truss for 1; and its number of nodes.
pub(super) fn structural(name: &str, dimension: usize) -> Option<(CellKind, RangeInclusive<usize>)> {
    let (kind, nodes) = match dimension {
        1 => match (
            number_in(name, &["B", "PIPE"]),
            number_in(name, &["T2D", "T3D", "RB2D", "RB3D", "R2D", "RAX"]),
        ) {
            (Some(21 | 23 | 31 | 33), _) | (_, Some(2)) => (Line, 2),
            (Some(22 | 32), _) | (_, Some(3)) => (Line, 3),
            _ => return None,
        },
        _ => match number_in(name, &["S", "STRI", "DS", "M3D", "R3D"])? {
            3 => (Triangle, 3),
            6 | 65 => (Triangle, 6),
            nodes @ (4 | 8 | 9) => (Quadrilateral, nodes),
            _ => return None,
        },
    };
    // A beam may list one more node, which orients it.
    Some((kind, nodes..=nodes + usize::from(kind == Line)))
}
