//! A disc of quadrilaterals: a square core with bulging sides inside a ring, so that no cell is degenerate at
//! the centre.

use super::{Sector, ShapeError, check_size};
use crate::{CellKind, Group, Mesh, Vector};
use std::{collections::HashMap, f64::consts::FRAC_PI_4};

/// A disc about the origin, with `across` cells from there to the rim, which is the group `outer`.
pub fn disc(radius: f64, across: usize, sector: Sector) -> Result<Mesh, ShapeError> {
    let core = across.div_ceil(2);
    check_size(core as f64 * (2 * across - core) as f64 * f64::from(sector as u8))?;

    // Nodes are addressed as on a square grid of half-width `across`, of which the ring keeps only the
    // rows and columns that start at the core.
    let (core, across) = (core as i64, across as i64);
    let mut quadrant = Vec::new();
    for j in 0..core {
        quadrant.extend((0..core).map(|i| [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)]));
    }
    for ring in core..across {
        let on = |ring: i64, place: i64| (ring, if place == core { ring } else { place });
        for place in 0..core {
            let cell = [on(ring, place), on(ring + 1, place), on(ring + 1, place + 1), on(ring, place + 1)];
            quadrant.extend([cell, [cell[0], cell[3], cell[2], cell[1]].map(|(i, j)| (j, i))]);
        }
    }
    let mut disc = Mesh::default();
    let mut nodes = HashMap::new();
    for turns in 0..sector as u8 {
        for cell in &quadrant {
            let corners = cell.map(|address| {
                let (mut address, mut point) = (address, unit_point(address, core, across) * radius);
                for _ in 0..turns {
                    (address, point) = ((-address.1, address.0), Vector::new(0.0 - point.y, point.x, 0.0));
                }
                *nodes.entry(address).or_insert_with(|| disc.add_point(point))
            });
            disc.add_cell(CellKind::Quadrilateral, &corners, disc.cells() as u64 + 1);
        }
    }
    let on_rim = nodes.iter().filter(|((i, j), _)| i.abs().max(j.abs()) == across);
    let faces = disc.boundary_among(&Vec::from_iter(on_rim.map(|(_, &node)| node)));
    disc.groups.insert("outer".into(), Group { faces, ..Group::default() });
    Ok(disc)
}

/// Where a node of the first quadrant lies in a disc of radius 1.
fn unit_point((i, j): (i64, i64), core: i64, across: i64) -> Vector {
    if j > i {
        let mirrored = unit_point((j, i), core, across);
        return Vector::new(mirrored.y, mirrored.x, 0.0);
    }
    // At 0.15 the core's corner opens to about 110 degrees; a single cell reaches the rim itself.
    let bulge = if across == 1 { 1.0 - 0.5_f64.sqrt() } else { 0.15 };
    let in_core = |u: f64, v: f64| {
        Vector::new(u * (1.0 - bulge * v * v), v * (1.0 - bulge * u * u), 0.0) * (core as f64 / across as f64)
    };
    let around = j.min(core) as f64 / core as f64;
    if i <= core {
        return in_core(i as f64 / core as f64, around);
    }
    let rim = Vector::new((around * FRAC_PI_4).cos(), (around * FRAC_PI_4).sin(), 0.0);
    in_core(1.0, around).lerp(&rim, (i - core) as f64 / (across - core) as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cylinder_fills_its_inscribed_polygon_without_gaps() {
        for (across, sector) in
            (1..9).flat_map(|n| [Sector::Full, Sector::Half, Sector::Quarter].map(|s| (n, s)))
        {
            let mesh = crate::shapes::extrude(&disc(2.0, across, sector).unwrap(), [0.0, 5.0], 3).unwrap().0;
            assert!((0..mesh.cells()).all(|cell| mesh.volume(cell) > 0.0 && !mesh.is_folded(cell)));
            let quadrants = sector as usize;
            let sides = 2 * across.div_ceil(2);
            let area = (quadrants * sides) as f64 * 2.0 * (2.0 * FRAC_PI_4 / sides as f64).sin();

            assert!((mesh.total_volume() - 5.0 * area).abs() < 1e-11, "{across} {sector:?}");
            let rim = quadrants * sides + if sector == Sector::Full { 0 } else { 2 * across };
            assert_eq!(mesh.groups["outer"].faces.len(), 3 * quadrants * sides);
            assert_eq!(mesh.boundary().len(), 2 * mesh.cells() / 3 + 3 * rim);
        }
    }
}
