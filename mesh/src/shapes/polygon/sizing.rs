//! The size of the cells at each place: what the user asks for, and less near small features of the outline.

use super::{
    Point,
    lattice::{Sites, site},
    outline::{Outline, Piece},
};
use crate::shapes::ShapeError;
use rayon::prelude::*;
use spade::{Point2, Triangulation};
use std::f64::consts::{PI, TAU};

/// The smallest size or gap, over the largest coordinate. Below it, rounding could tangle the mesh.
const FINEST: f64 = 1e-8;

const MOST_SPOTS: usize = 1000;

/// The sizes that a user asks for.
#[derive(Clone, Debug, PartialEq)]
pub struct Grading {
    /// The length of an edge, away from all spots.
    pub size: f64,
    /// How much the size rises per unit of distance.
    pub growth: f64,
    /// Where it is smaller.
    pub spots: Vec<Spot>,
    /// Whether the nodes are scattered instead of lying in rows.
    pub is_irregular: bool,
}

/// A disc of smaller cells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spot {
    /// Its centre.
    pub centre: [f64; 2],
    /// Its radius; zero for a point.
    pub radius: f64,
    /// The length of an edge within it.
    pub size: f64,
}

pub(super) struct Sizing {
    grading: Grading,
    /// The corners that need cells below the general size, each with its own.
    features: Sites,
}

impl Sizing {
    /// The user's sizes are multiplied by `scale`.
    pub fn new(outline: &Outline, grading: &Grading, scale: f64) -> Result<Self, ShapeError> {
        let spots = grading.spots.iter().map(|spot| Spot { size: spot.size * scale, ..*spot }).collect();
        let grading =
            Grading { size: grading.size * scale, growth: grading.growth * scale, spots, ..*grading };
        let pieces: Vec<_> = outline.pieces().collect();
        let finest = FINEST * pieces.iter().map(|piece| piece.from.amax()).fold(1e-25, f64::max);
        if grading.spots.len() > MOST_SPOTS {
            return Err(ShapeError(format!("`refine` has over {MOST_SPOTS} entries")));
        }
        if grading.spots.iter().any(|spot| spot.size < finest) || grading.size < finest {
            return Err(ShapeError(format!("a size is under {FINEST:e} of the largest coordinate")));
        }

        let gap = |piece: &&Piece| {
            // The piece that ends at this corner counts by its length, as does the piece itself.
            let mut arrivals = 0;
            let gap_to = |other: &&Piece| {
                arrivals += usize::from(other.to == piece.from);
                let joins = std::ptr::eq(*other, *piece) || other.to == piece.from && arrivals == 1;
                (if joins { other.length() } else { other.distance(piece.from) }, **other)
            };
            match pieces.iter().map(gap_to).min_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((gap, _)) if gap >= finest => Ok(gap),
                Some((_, other)) if other.length() < finest => {
                    Err(ShapeError(format!("{} is too short", other.name())))
                }
                other => Err(ShapeError(format!(
                    "{} touches {}",
                    piece.name(),
                    other.map_or(**piece, |o| o.1).name()
                ))),
            }
        };
        let gaps =
            pieces.par_iter().map(gap).collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>, _>>()?;
        let small: Vec<_> =
            pieces.iter().map(|piece| piece.from).zip(gaps).filter(|c| c.1 < grading.size).collect();
        let graded = |&(point, _): &(Point, f64)| {
            let sizes = small.iter().map(|(other, size)| size + grading.growth * (other - point).norm());
            site(point, sizes.fold(f64::INFINITY, f64::min))
        };
        let features = Sites::bulk_load(small.par_iter().map(graded).collect())?;
        Ok(Self { grading, features })
    }

    pub fn at(&self, point: Point) -> f64 {
        let Grading { size, growth, spots, .. } = &self.grading;
        let of_spot = |spot: &Spot| {
            spot.size + growth * ((Point::from(spot.centre) - point).norm() - spot.radius).max(0.0)
        };
        // The features' sizes are graded among themselves, so the nearest and its neighbours decide.
        let nearest = self.features.nearest_neighbor(Point2::new(point.x, point.y));
        let near = nearest
            .into_iter()
            .flat_map(|nearest| nearest.out_edges().map(|edge| edge.to()).chain([nearest]));
        let of_features =
            near.map(|feature| feature.data().value + growth * (feature.data().point - point).norm());
        spots.iter().map(of_spot).chain(of_features).fold(*size, f64::min)
    }

    /// About how many squares of the right size would cover the region and line its boundary.
    pub fn expected_cells(&self, outline: &Outline) -> f64 {
        let Grading { size, growth, spots, .. } = &self.grading;
        let (area, perimeter) = (outline.area(), outline.pieces().map(Piece::length).sum::<f64>());
        let of_spot = |spot: &Spot| {
            let (ratio, rings) = (spot.radius / spot.size, (size / spot.size).ln().max(0.0) / growth);
            let everywhere = area / spot.size.powi(2) + perimeter / spot.size;
            (PI * ratio * ratio + TAU * (ratio + rings) / growth).min(everywhere)
        };
        area / size.powi(2) + perimeter / size + spots.iter().map(of_spot).sum::<f64>()
    }

    /// Cuts a piece into edges that each span about one size.
    pub fn divide(&self, piece: &Piece) -> Vec<Piece> {
        // Each entry is a share of the way, and the number of sizes up to there.
        let (mut marks, length) = (vec![(0.0, 0.0)], piece.length());
        while let Some(&(share, count)) = marks.last().filter(|mark| mark.0 < 1.0) {
            let next = (share + 0.25 * self.at(piece.at(share)) / length).min(1.0);
            marks.push((next, count + (next - share) * length / self.at(piece.at(0.5 * (share + next)))));
        }
        let total = marks[marks.len() - 1].1;
        let edges = (total + 0.1).round().max(1.0) as usize;
        let share = |edge: usize| {
            let goal = total * edge as f64 / edges as f64;
            let after = marks.partition_point(|mark| mark.1 < goal).clamp(1, marks.len() - 1);
            let ((from, low), (to, high)) = (marks[after - 1], marks[after]);
            if edge == edges { 1.0 } else { from + (to - from) * (goal - low) / (high - low) }
        };
        (0..edges).map(|edge| piece.part(share(edge), share(edge + 1))).collect()
    }
}
