//! The boundary of a region: loops of straight and circular pieces, checked and turned the right way round.

use super::Point;
use crate::shapes::ShapeError;
use nalgebra::Rotation2;
use std::f64::consts::TAU;

/// Every piece is compared with every other, so their number is limited.
const MOST_PIECES: usize = 20_000;

/// A corner of an outline, and the edge that leaves it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OutlineCorner {
    /// Where it is.
    pub point: [f64; 2],
    /// Zero for a straight edge. Otherwise the radius of an arc of up to half a circle, which turns left if the
    /// radius is positive.
    pub radius: f64,
}

/// A straight line or a short arc.
#[derive(Clone, Copy, Debug)]
pub(in crate::shapes) struct Piece {
    pub from: Point,
    pub to: Point,
    centre: Option<Point>,
    /// A node that it must be cut at.
    pub middle: Option<Point>,
    /// The index of its loop, and of the corner whose edge it is part of.
    source: (usize, usize),
}

/// Loops with the region on their left.
pub(super) struct Outline(pub Vec<Vec<Piece>>);

impl Piece {
    /// A straight piece that belongs to no group.
    pub fn straight(from: Point, middle: Option<Point>, to: Point) -> Self {
        Self { from, to, centre: None, middle, source: (0, 0) }
    }

    /// The point at a share of the way.
    pub fn at(&self, share: f64) -> Point {
        match self.centre {
            _ if share == 1.0 => self.to,
            Some(centre) if share > 0.0 => {
                let (from, to) = (self.from - centre, self.to - centre);
                centre + Rotation2::new(share * from.perp(&to).atan2(from.dot(&to))) * from
            }
            _ => self.from + (self.to - self.from) * share,
        }
    }

    /// The stretch between two shares of the way.
    pub fn part(&self, from: f64, to: f64) -> Self {
        Self { from: self.at(from), to: self.at(to), ..*self }
    }

    /// The length of the chord.
    pub fn length(&self) -> f64 {
        (self.to - self.from).norm()
    }

    /// The distance from a point to the chord.
    pub fn distance(&self, point: Point) -> f64 {
        let (along, arm) = (self.to - self.from, point - self.from);
        (arm - along * (arm.dot(&along) / along.norm_squared()).clamp(0.0, 1.0)).norm()
    }

    fn crosses(&self, other: &Self) -> bool {
        let separates = |a: &Self, b: &Self| {
            let side = |point: Point| (a.to - a.from).perp(&(point - a.from)) / (a.length() * b.length());
            side(b.from).min(side(b.to)) < -1e-12 && side(b.from).max(side(b.to)) > 1e-12
        };
        separates(self, other) && separates(other, self)
    }

    pub fn group(&self) -> String {
        match self.source {
            (0, corner) => format!("edge-{}", corner + 1),
            (hole, _) => format!("hole-{hole}"),
        }
    }

    /// "edge 2 of the outline".
    pub fn name(&self) -> String {
        edge_name(self.source)
    }
}

fn loop_name(index: usize) -> String {
    if index == 0 { "the outline".into() } else { format!("hole {index}") }
}

fn edge_name((index, corner): (usize, usize)) -> String {
    format!("edge {} of {}", corner + 1, loop_name(index))
}

fn area(pieces: &[Piece]) -> f64 {
    pieces.iter().map(|piece| 0.5 * (piece.from - pieces[0].from).perp(&(piece.to - pieces[0].from))).sum()
}

fn encloses(pieces: &[Piece], point: Point) -> bool {
    let passes_right = |Piece { from, to, .. }: &&Piece| {
        (from.y > point.y) != (to.y > point.y) && ((to - from).perp(&(point - from)) > 0.0) == (to.y > from.y)
    };
    pieces.iter().filter(passes_right).count() % 2 == 1
}

impl Outline {
    /// Arcs are cut so that a circle would have `per_circle` pieces.
    pub fn new(loops: &[Vec<OutlineCorner>], per_circle: f64) -> Result<Self, ShapeError> {
        let pieces = |(index, corners): (usize, &Vec<_>)| pieces_of(index, corners, per_circle);
        let mut outline = Self(loops.iter().enumerate().map(pieces).collect::<Result<_, _>>()?);
        let all: Vec<_> = outline.pieces().collect();
        if all.len() > MOST_PIECES {
            return Err(ShapeError(format!("the outline has over {MOST_PIECES} edges")));
        }
        for (index, piece) in all.iter().enumerate() {
            if let Some(other) = all[..index].iter().find(|other| piece.crosses(other)) {
                return Err(ShapeError(format!("{} crosses {}", other.name(), piece.name())));
            }
        }
        for (hole, pieces) in outline.0.iter().enumerate().skip(1) {
            let misplaced =
                |&other: &usize| other != hole && encloses(&outline.0[other], pieces[0].from) != (other == 0);
            if let Some(other) = (0..loops.len()).find(misplaced) {
                let side = if other == 0 { "does not lie" } else { "lies" };
                return Err(ShapeError(format!("hole {hole} {side} inside {}", loop_name(other))));
            }
        }
        for (_, pieces) in
            outline.0.iter_mut().enumerate().filter(|(index, pieces)| (area(pieces) > 0.0) != (*index == 0))
        {
            pieces.reverse();
            pieces.iter_mut().for_each(|piece| (piece.from, piece.to) = (piece.to, piece.from));
        }
        Ok(outline)
    }

    pub fn pieces(&self) -> impl Iterator<Item = &Piece> {
        self.0.iter().flatten()
    }

    pub fn area(&self) -> f64 {
        self.0.iter().map(|pieces| area(pieces)).sum()
    }
}

fn pieces_of(index: usize, corners: &[OutlineCorner], per_circle: f64) -> Result<Vec<Piece>, ShapeError> {
    let pieces = pieces_along(index, corners, corners.len(), per_circle)?;
    if pieces.len() < 3 {
        return Err(ShapeError(format!("{} encloses no area", loop_name(index))));
    }
    Ok(pieces)
}

/// Those of the first `edges` of a loop.
pub(in crate::shapes) fn pieces_along(
    index: usize,
    corners: &[OutlineCorner],
    edges: usize,
    per_circle: f64,
) -> Result<Vec<Piece>, ShapeError> {
    let mut pieces = Vec::new();
    for (place, corner) in corners.iter().enumerate().take(edges) {
        let (from, to) = (Point::from(corner.point), Point::from(corners[(place + 1) % corners.len()].point));
        let straight = Piece { source: (index, place), ..Piece::straight(from, None, to) };
        let sine = 0.5 * straight.length() / corner.radius;
        match (straight.length(), corner.radius) {
            // Many close a loop by giving its first corner again.
            (0.0, _) => {}
            (_, 0.0) => pieces.push(straight),
            _ if sine.abs() > 1.0 + 1e-6 => {
                return Err(ShapeError(format!(
                    "the radius of {} is under half its length",
                    straight.name()
                )));
            }
            (length, radius) => {
                let half_angle = sine.clamp(-1.0, 1.0).asin();
                let left = Point::new(from.y - to.y, to.x - from.x) / length;
                let centre = (from + to) * 0.5 + left * radius * half_angle.cos();
                let count = (2.0 * half_angle.abs() / TAU * per_circle - 1e-6).ceil().max(1.0) as usize;
                let point = |step: usize| match step {
                    0 => from,
                    _ if step == count => to,
                    _ => {
                        centre
                            + Rotation2::new(2.0 * half_angle * step as f64 / count as f64) * (from - centre)
                    }
                };
                let piece =
                    |step| Piece { from: point(step), to: point(step + 1), centre: Some(centre), ..straight };
                pieces.extend((0..count).map(piece));
            }
        }
    }
    Ok(pieces)
}
