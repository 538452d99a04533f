//! Where a part tears. The cells of a ligament that has got too thin are taken out, and so are crumbs that are too small to be meshed.
//! Their mass goes to the new cells.

use super::OldPart;
use brunt_mesh::{
    Vector,
    remesh::{BOUND, Ligament, Region},
};

/// The thinnest ligament that plane cells and solid ones can carry, in sizes. It is tuned for the rivet and the nail.
const CARRIED: [f64; 2] = [0.5, 0.3];
/// A ligament tears by default only if it has this share of its first thickness left at most. One that was drawn thin stays.
const THINNED: f64 = 0.5;
/// It must also still be getting thinner: one of its cells has been distorted by this factor since it was made.
const STRAINED: f64 = 1.03;
/// Where the user's limit is thicker than the mesh needs, the thinnest ligament tears first. Others follow at this share of the limit.
const OVERDUE: f64 = 0.85;
/// A piece is a crumb if a square or cube of so many sizes holds it.
const CRUMB: [f64; 2] = [1.5, 1.0];

/// The cells of a region that tear.
pub(super) fn thin_cells(old: OldPart, region: &Region) -> Vec<u32> {
    let carried = CARRIED[region.mesh.dimension() - 2] * old.given.finest;
    let asked = old.rules().tear_below;
    let limit = asked.unwrap_or(carried);
    let mut is_strained = vec![false; region.nodes.len()];
    for cell in 0..region.cells.len() as u32 {
        let [then, now] = old.proportions(region, cell);
        if now.distortion_since(&then) > STRAINED {
            region.mesh.corners(cell as usize).iter().for_each(|&node| is_strained[node as usize] = true);
        }
    }
    let start = |node: u32| old.provenance.starts[region.nodes[node as usize] as usize];
    let may_tear = |own: &Ligament| {
        let first = (own.foot.iter().map(|&(node, weight)| start(node) * weight).sum::<Vector>()
            - start(own.node))
        .norm();
        (own.thickness < THINNED * first || asked.is_some_and(|limit| first > limit))
            && own.cells.iter().all(|&cell| may_go(old, region, cell))
    };
    let nodes = (0..).zip(is_strained).filter(|own| own.1 && limit > 0.0).map(|own| own.0);
    let found = Vec::from_iter(nodes.filter_map(|node| region.ligament(node, limit)).filter(may_tear));
    let thinnest = found.iter().map(|own| own.thickness).fold(f64::MAX, f64::min);
    let torn = found.into_iter().filter(|own| own.thickness <= thinnest.max(carried).max(OVERDUE * limit));
    torn.flat_map(|own| own.cells).collect()
}

/// Whether a cell may be torn out. What another part is joined to may not.
pub(super) fn may_go(old: OldPart, region: &Region, cell: u32) -> bool {
    let is_joint = |&node: &u32| old.is_joint(region.nodes[node as usize]);
    !region.mesh.corners(cell as usize).iter().any(is_joint)
        && region.outer_faces_of(cell).all(|face| old.label(region, face) != BOUND)
}

/// The cells of the crumbs that have been torn off, if any of their cells `is_due`. The largest piece is never one.
pub(super) fn crumbs(old: OldPart, region: &Region, is_due: &[bool]) -> Vec<u32> {
    let dimension = region.mesh.dimension();
    let volume = |piece: &Vec<u32>| piece.iter().map(|&cell| region.mesh.volume(cell as usize)).sum::<f64>();
    let mut pieces = region.pieces(&vec![true; is_due.len()]);
    pieces.sort_by(|a, b| volume(a).total_cmp(&volume(b)));
    pieces.pop();
    let is_crumb = |piece: &Vec<u32>| {
        let mut faces = piece.iter().flat_map(|&cell| region.outer_faces_of(cell));
        volume(piece) < (CRUMB[dimension - 2] * old.given.finest).powi(dimension as i32)
            && faces.any(|face| old.root_of(region, face).is_none_or(crate::model::provenance::is_tear))
            && piece.iter().any(|&cell| is_due[cell as usize])
            && piece.iter().all(|&cell| may_go(old, region, cell))
    };
    pieces.into_iter().filter(is_crumb).flatten().collect()
}
