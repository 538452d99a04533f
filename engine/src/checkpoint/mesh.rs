//! The records of what the run has done to the mesh.

use crate::{
    TopologyState,
    checkpoint::archive::{Archive, Cursor},
    model::{
        provenance::{Provenance, Root},
        topology_state::Crack,
    },
};
use brunt_mesh::{CellKind, Face, Mesh, Proportions};
use std::sync::Arc;

pub(crate) fn persist_topology(state: &mut TopologyState, dimension: usize, archive: &mut Archive) {
    archive.list("mesh/mass_factors", &mut state.mass_factors);
    archive.list("mesh/eroded", &mut state.eroded);
    archive.rows("mesh/patches", &mut state.patches, Cursor::count);
    archive.optional(|archive| archive.rows("mesh/proportions", &mut state.proportions, persist_proportions));
    let (mut cracks, mut opened) =
        (Vec::from_iter(state.cracks.clone()), Vec::from_iter(state.opened.clone()));
    persist_cracks(&mut cracks, archive);
    archive.rows("mesh/opened", &mut opened, Cursor::count);
    (state.cracks, state.opened) = (cracks.into_iter().collect(), opened.into_iter().collect());
    let mut provenance = state.provenance.take().unwrap_or_default();
    persist_provenance(&mut provenance, dimension, archive);
    state.provenance = Some(provenance).filter(|provenance| !provenance.part_ends.is_empty());
}

pub(crate) fn persist_proportions(cursor: &mut Cursor, own: &mut Proportions) {
    cursor.numbers([&mut own.height, &mut own.length, &mut own.convexity, &mut own.soundness]);
}

fn persist_cracks(cracks: &mut Vec<(Face, Crack)>, archive: &mut Archive) {
    archive.rows("mesh/cracks/face", cracks, |cursor, (face, _)| cursor.face(face));
    archive.each("mesh/cracks/other_face", cracks, |cursor, (_, crack)| cursor.face(&mut crack.other));
    let corners = &mut Vec::from_iter(cracks.iter_mut().flat_map(|(_, crack)| &mut crack.corners));
    archive.each("mesh/cracks/mate", corners, |cursor, corner| cursor.count(&mut corner.mate));
    archive.each("mesh/cracks/is_broken", corners, |cursor, corner| {
        let mut flag = u8::from(corner.is_broken);
        cursor.count(&mut flag);
        corner.is_broken = flag > 0;
    });
    archive.optional(|archive| {
        archive.each("mesh/cracks/is_ajar", corners, |cursor, corner| {
            let mut flag = u8::from(corner.is_ajar);
            cursor.count(&mut flag);
            corner.is_ajar = flag > 0;
        });
    });
    archive
        .each("mesh/cracks/peak_opening", corners, |cursor, corner| cursor.number(&mut corner.opening.peak));
    archive.each("mesh/cracks/opening", corners, |cursor, corner| cursor.vectors([&mut corner.opening.last]));
    archive.each("mesh/cracks/force", corners, |cursor, corner| cursor.vectors([&mut corner.opening.force]));
}

pub(crate) fn persist_provenance(provenance: &mut Provenance, dimension: usize, archive: &mut Archive) {
    archive.rows("mesh/descent/part_ends", &mut provenance.part_ends, Cursor::count);
    archive.rows("mesh/descent/cells", &mut provenance.cells, Cursor::count);
    archive.rows("mesh/descent/starts", &mut provenance.starts, |cursor, start| cursor.vectors([start]));
    archive.rows("mesh/descent/faces", &mut provenance.faces, |cursor, faces| {
        faces.iter_mut().for_each(|face| cursor.face(face))
    });
    archive.rows("mesh/descent/nodes", &mut provenance.nodes, |cursor, root| {
        let (mut kind, mut faces) = match *root {
            Root::Node(cell) => (0_u8, [Face { cell, side: 0 }; 2]),
            Root::Face(face) => (1, [face; 2]),
            Root::Cell(cell) => (2, [Face { cell, side: 0 }; 2]),
            Root::Crease(faces) => (3, faces),
        };
        cursor.count(&mut kind);
        faces.iter_mut().take(if kind == 3 { 2 } else { 1 }).for_each(|face| cursor.face(face));
        let roots =
            [Root::Node(faces[0].cell), Root::Face(faces[0]), Root::Cell(faces[0].cell), Root::Crease(faces)];
        *root = roots[usize::from(kind.min(3))];
    });
    let (old, mut points) = (&provenance.mesh, provenance.mesh.points().to_vec());
    let mut cells =
        Vec::from_iter((0..old.cells()).map(|cell| (old.number(cell), old.corners(cell).to_vec())));
    archive.rows("mesh/descent/points", &mut points, |cursor, point| cursor.vectors([point]));
    let mut mesh = Mesh::with_points(points);
    archive.rows("mesh/descent/elements", &mut cells, |cursor, (number, corners)| {
        cursor.count(number);
        cursor.items(corners, |cursor, node| cursor.count(node));
        let fits = |kind: &CellKind| (kind.dimension(), kind.corners()) == (dimension, corners.len());
        CellKind::ALL.into_iter().find(fits).inspect(|&kind| _ = mesh.add_cell(kind, corners, *number));
    });
    provenance.mesh = Arc::new(mesh);
}
