//! All the places at which a new mesh may overlap itself. Where two surfaces cross, a face of one is cut by a cell at the other;
//! and a body that lies wholly in another has points in its cells.

use crate::{
    PositionCodes, Search,
    parameters::{FLUSH, FORGIVEN, MARGIN},
    penetration::{
        detection::penetrating,
        solid::{Solid, Sounding},
    },
};
use brunt_loadbalance::Team;
use brunt_mesh::{Face, Mesh, Vector};

/// Once a model is sure to be refused, so many cells are searched for its deepest overlap. That takes about a tenth of a second.
const MOST_EFFORT: usize = 1_000_000;

/// A point that may lie in the bodies around two cells.
struct Witness {
    cells: [u32; 2],
    place: Vector,
}

impl Solid<'_> {
    /// The overlaps that are thicker than the margin, given the outer `faces`. Cells that have nodes which are `tied` may overlap.
    pub fn survey(&self, faces: &[Face], is_tied: impl Fn(u32) -> bool, team: &mut Team) -> Vec<Sounding> {
        let (mesh, mut witnesses) = (self.mesh, crossings(self.mesh, faces, team));
        let inner = penetrating(mesh, faces, &|_| true, &|node| mesh.points()[node as usize], team);
        witnesses.extend(inner.iter().map(|own| Witness { cells: own.cells, place: own.place }));
        // The effort may run out, so the order goes all over the model first.
        let mut order = Vec::from_iter(0..witnesses.len());
        order.sort_by_key(|place| place.reverse_bits());

        let (mut found, mut refused_at) = (Vec::new(), None);
        let has_tie = |cell: u32| mesh.corners(cell as usize).iter().any(|&node| is_tied(node));
        for &Witness { cells, place } in order.into_iter().map(|place| &witnesses[place]) {
            if refused_at.is_some_and(|effort| self.effort.get() > effort + MOST_EFFORT) {
                break;
            }
            if cells.into_iter().all(has_tie) {
                continue;
            }
            let Some(sounding) = self.thickest(cells, place, None) else { continue };
            let (size, exits) = (self.size(&sounding), self.overlap(&sounding).cells);
            if sounding.thickness > MARGIN * size
                && !(0..2).all(|side| has_tie(cells[side]) || has_tie(exits[side]))
            {
                refused_at = refused_at.or((sounding.thickness > FORGIVEN * size).then(|| self.effort.get()));
                found.push(sounding);
            }
        }
        found
    }
}

/// Points of each outer face that lie in a cell with another outer face, and no common node.
fn crossings(mesh: &Mesh, faces: &[Face], team: &mut Team) -> Vec<Witness> {
    let cells = Vec::from_iter(faces.chunk_by(|a, b| a.cell == b.cell));
    let boxes = Vec::from_iter(cells.iter().map(|own| mesh.cell_bounds(own[0].cell as usize)));
    let rank = |index: usize| (boxes[index].size().max(), index);
    let mean = (0..cells.len()).map(|index| rank(index).0).sum::<f64>() / cells.len() as f64;
    let mut codes = PositionCodes::new(Search::Lebesgue, mesh.dimension(), mean);
    codes.update(&Vec::from_iter(boxes.iter().map(|own| (own.min + own.max) * 0.5)), team);

    let mut found = Vec::new();
    for (index, &own) in cells.iter().enumerate() {
        // Of two boxes that meet, the larger finds the centre of the smaller.
        codes.within(&boxes[index].widened(0.5 * rank(index).0), index as u32, |other| {
            let other = other as usize;
            let corners = |faces: &[Face]| mesh.corners(faces[0].cell as usize);
            if rank(other) < rank(index)
                && boxes[index].meets(&boxes[other])
                && !corners(own).iter().any(|node| corners(cells[other]).contains(node))
            {
                for (faces, host) in [(own, cells[other]), (cells[other], own)] {
                    faces.iter().for_each(|&face| cut(mesh, face, host, &mut found));
                }
            }
        });
    }
    found
}

/// Adds the middle and the deepest corner of what lies of a face in the cell of some outer faces. The face is first drawn a little
/// into its own cell, so that nothing is left of one that only touches.
fn cut(mesh: &Mesh, face: Face, host: &[Face], found: &mut Vec<Witness>) {
    let (cell, centre) = (host[0].cell, mesh.centre(face.cell as usize));
    let at = |node: u32| mesh.points()[node as usize];
    let mut polygon = Vec::from_iter(mesh.face_nodes(face).map(|node| at(node).lerp(&centre, FLUSH)));
    // The outward normal of a face, and the level of its outermost corner.
    let plane = |face: Face| {
        let normal = mesh.face_area(face).try_normalize(0.0)?;
        Some((normal, mesh.face_nodes(face).map(|node| at(node).dot(&normal)).fold(f64::MIN, f64::max)))
    };
    let sides = 0..mesh.kind(cell as usize).faces().len() as u8;
    for (normal, level) in sides.filter_map(|side| plane(Face { cell, side })) {
        polygon = clipped(&polygon, |point| point.dot(&normal) - level);
        if polygon.is_empty() {
            return;
        }
    }
    let outer = Vec::from_iter(host.iter().filter_map(|&face| plane(face)));
    let depth = |point: &Vector| {
        outer.iter().map(|(normal, level)| level - point.dot(normal)).fold(f64::MAX, f64::min)
    };
    let deepest = polygon.iter().copied().max_by(|a, b| depth(a).total_cmp(&depth(b)));
    let middle = polygon.iter().sum::<Vector>() / polygon.len() as f64;
    found
        .extend(deepest.into_iter().chain([middle]).map(|place| Witness { cells: [face.cell, cell], place }));
}

/// What lies of a polygon where a linear `height` is below zero: a step of Sutherland and Hodgman's method.
fn clipped(polygon: &[Vector], height: impl Fn(&Vector) -> f64) -> Vec<Vector> {
    let mut kept = Vec::new();
    for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let (start, end) = (height(from), height(to));
        kept.extend((start < 0.0).then_some(*from));
        kept.extend(((start < 0.0) != (end < 0.0)).then(|| from.lerp(to, start / (start - end))));
    }
    kept
}
