//! Where a part tears. The cells of a ligament that has got too thin are taken out, and so are crumbs that are too small to be meshed.
//! Their mass goes to the new cells.

use super::OldPart;
use crate::model::provenance::is_tear;
use brunt_mesh::{
    Face, Vector,
    remesh::{BOUND, Ligament, Region},
};

/// The thinnest ligament that plane cells and solid ones can carry, in sizes. It is tuned for the rivet and the nail.
const CARRIED: [f64; 2] = [0.5, 0.3];
/// A ligament tears by default only if it has this share of its first thickness left at most. One that was drawn thin stays.
const THINNED: f64 = 0.5;
/// It must also still be getting thinner: one of its cells has been distorted by this factor since it was made.
const STRAINED: f64 = 1.03;
/// Within so many sizes of a thinner ligament that tears, or half as many of a free edge, one must be thinner by this factor. So must one on the
/// axis, where a sharp point opens a hole without any loss.
const NEAR: [f64; 2] = [3.0, 0.5];
/// The user's limit does not count within so many times itself of a free edge, or the lips of a tear would crumble away.
const LIP: f64 = 2.5;
/// A piece is a crumb if a square or cube of so many sizes holds it.
const CRUMB: [f64; 2] = [1.5, 1.0];

/// The cells of a region that tear: the ligaments that the mesh cannot carry, and the thinnest of those below the user's limit.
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
    let nodes = (0..).zip(is_strained).filter(|own| own.1 && limit > 0.0).map(|own| own.0);
    let (mut torn, mut necks, mut places) = (Vec::new(), Vec::new(), Vec::<Vector>::new());
    let mut found = Vec::from_iter(nodes.filter_map(|node| region.ligament(node, limit)));
    found.sort_by(|a, b| a.thickness.total_cmp(&b.thickness));
    let is_lip = |own: &Ligament, reach: f64| region.is_lip(own, reach, |face| old.is_mirror(region, face));
    for own in found {
        if !own.cells.iter().all(|&cell| may_go(old, region, cell)) {
            continue;
        }
        let first = (own.foot.iter().map(|&(node, weight)| start(node) * weight).sum::<Vector>()
            - start(own.node))
        .norm();
        let whole = if ends_in_mirror(old, region, &own) { 2.0 } else { 1.0 };
        let (point, reach) = (region.mesh.points()[own.node as usize], NEAR[0] * old.given.finest);
        let may_wait = || {
            old.body.is_on_axis(region.nodes[own.node as usize])
                || places.iter().any(|other| (other - point).norm() < reach)
                || is_lip(&own, 0.5 * reach)
        };
        if own.thickness < carried.min(THINNED * first) && (own.thickness < NEAR[1] * carried || !may_wait())
        {
            places.push(point);
            torn.extend(own.cells);
        } else if asked.is_some()
            && (whole * own.thickness..whole * first).contains(&limit)
            && !is_lip(&own, LIP * limit)
        {
            necks.push((whole * own.thickness, own.cells));
        }
    }
    torn.extend(necks.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).into_iter().flat_map(|own| own.1));
    torn
}

/// Whether a ligament is only half of one, since it goes to the axis or to a plane of symmetry.
fn ends_in_mirror(old: OldPart, region: &Region, ligament: &Ligament) -> bool {
    let foot = ligament.foot.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(ligament.node, |own| own.0);
    let way = region.mesh.points()[foot as usize] - region.mesh.points()[ligament.node as usize];
    let is_across = |&face: &Face| region.mesh.face_area(face).iamax() == way.iamax();
    [ligament.node, foot]
        .into_iter()
        .flat_map(|node| region.outer_faces_at(node))
        .filter(is_across)
        .any(|face| old.is_mirror(region, face))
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
            && faces.any(|face| old.root_of(region, face).is_none_or(is_tear))
            && piece.iter().any(|&cell| is_due[cell as usize])
            && piece.iter().all(|&cell| may_go(old, region, cell))
    };
    pieces.into_iter().filter(is_crumb).flatten().collect()
}
