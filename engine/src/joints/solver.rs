//! The impulses that make the two sides of each joint move as one, by the method of Gauss and Seidel.
//!
//! A side has the velocity V = Σ w v and the spin Ω = Σ w ω, or half the curl of v in a solid. With the arm a from the second side to
//! the first, a joint asks for V₁ − V₂ − Ω₂ × a = 0, and if it is clamped for Ω₁ − Ω₂ = 0. Its impulses keep both momenta.

use brunt_mesh::Vector;
use bytemuck::{Pod, Zeroable};
use nalgebra::{Matrix3, Matrix6, Vector6};
use std::ops::Range;

/// The sweeps end once one changes the impulses by less than this share, in the norm of their energy. What is left is a gap, which later
/// steps close.
pub(super) const TOLERANCE: f64 = 1e-3;

/// A model cannot come to rest unless they go on to this.
pub(super) const SETTLING_TOLERANCE: f64 = 1e-6;

const MOST_SWEEPS: usize = 40;
/// Supports hold both sides along an axis if those yield there by less than this share of what they do along all.
const HELD: f64 = 1e-8;

/// Something linear, and its like about the axes: a velocity and a spin, or an impulse and its moment.
pub(super) type Motion = [Vector; 2];

/// A node of a joint.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Point {
    pub position: Vector,
    /// Its motion in the last step, and that of the next if there were no joints.
    pub last: Motion,
    pub next: Motion,
    /// What it gains per impulse along each axis.
    pub mobility: Motion,
    /// One more than the index of its rigid body, or zero.
    pub body: u64,
}

/// A point's part in a side.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub point: usize,
    pub weight: f64,
    /// In a solid, Ω has this × v.
    pub curl: Vector,
    /// That of its shell, for [`SpinOf::Sheet`].
    pub normal: Vector,
}

/// The terms of one side.
#[derive(Clone)]
pub(super) struct Side {
    pub terms: Range<usize>,
    pub spin: SpinOf,
}

/// What tells the spin of a side.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SpinOf {
    /// The joint has no use for it.
    Nothing,
    Nodes,
    Curl,
    /// The nodes of shells, but about their normal the curl. A moment that came to single nodes there would meet only a weak spring.
    Sheet,
}

impl SpinOf {
    pub fn has_curl(self) -> bool {
        matches!(self, Self::Curl | Self::Sheet)
    }
}

/// A joint that holds.
pub(super) struct Link {
    pub joint: usize,
    pub sides: [Side; 2],
    pub arm: Vector,
    /// The change of the relative motion that it needs, and the impulse on its first side.
    pub lack: Motion,
    pub impulse: Motion,
    pub masses: [Matrix3<f64>; 2],
}

pub(super) struct Rigid {
    pub centre: Vector,
    pub mobility: Matrix6<f64>,
    pub change: Vector6<f64>,
}

/// All that the joints act on.
#[derive(Default)]
pub(super) struct System {
    pub points: Vec<Point>,
    pub terms: Vec<Term>,
    pub bodies: Vec<Rigid>,
    /// What the impulses so far have added to the motion of each point that is not rigid.
    changes: Vec<Motion>,
}

impl Link {
    pub fn is_clamped(&self) -> bool {
        self.sides[0].spin != SpinOf::Nothing
    }

    /// The motion of its first side against the second, and the spin of the latter, if each point has the motion that `of` gives.
    #[inline(always)]
    pub fn relative(&self, terms: &[Term], of: impl Fn(usize) -> Motion) -> (Motion, Vector) {
        let [first, second] = self.sides.each_ref().map(|side| {
            let mut sum = Motion::default();
            for term in &terms[side.terms.clone()] {
                let [velocity, spin] = of(term.point);
                sum[0] += velocity * term.weight;
                match side.spin {
                    SpinOf::Nothing => {}
                    SpinOf::Nodes => sum[1] += spin * term.weight,
                    SpinOf::Curl => sum[1] += term.curl.cross(&velocity),
                    SpinOf::Sheet => {
                        let own = spin * term.weight;
                        sum[1] += own + term.normal * term.normal.dot(&(term.curl.cross(&velocity) - own));
                    }
                }
            }
            sum
        });
        ([first[0] - second[0] - second[1].cross(&self.arm), first[1] - second[1]], second[1])
    }

    /// Shows `take` each point's share of an impulse on the first side and of its opposite on the second.
    #[inline(always)]
    pub fn spread(&self, terms: &[Term], [force, moment]: Motion, mut take: impl FnMut(usize, Motion)) {
        let opposite = [-force, -moment - self.arm.cross(&force)];
        for (side, [force, moment]) in self.sides.iter().zip([[force, moment], opposite]) {
            for term in &terms[side.terms.clone()] {
                let share = force * term.weight;
                take(
                    term.point,
                    match side.spin {
                        SpinOf::Nothing => [share, Vector::zeros()],
                        SpinOf::Nodes => [share, moment * term.weight],
                        SpinOf::Curl => [share + moment.cross(&term.curl), Vector::zeros()],
                        SpinOf::Sheet => {
                            let drill = term.normal * term.normal.dot(&moment);
                            [share + drill.cross(&term.curl), (moment - drill) * term.weight]
                        }
                    },
                );
            }
        }
    }
}

impl System {
    #[inline(always)]
    fn push(&mut self, link: &Link, impulse: Motion) {
        let Self { points, terms, bodies, changes } = self;
        link.spread(terms, impulse, |index, [force, moment]| {
            let point = &points[index];
            if let Some(body) = point.body.checked_sub(1).map(|body| &mut bodies[body as usize]) {
                let moment = moment + (point.position - body.centre).cross(&force);
                body.change += body.mobility * Vector6::from_iterator(force.iter().chain(&moment).copied());
            } else {
                changes[index][0] += force.component_mul(&point.mobility[0]);
                changes[index][1] += moment.component_mul(&point.mobility[1]);
            }
        });
    }

    /// What the impulses so far have added to a link's relative motion.
    #[inline(always)]
    fn gain(&self, link: &Link) -> Motion {
        let of = |index: usize| {
            let point = &self.points[index];
            point.body.checked_sub(1).map(|body| &self.bodies[body as usize]).map_or(
                self.changes[index],
                |body| {
                    let spin = body.change.fixed_rows::<3>(3).into_owned();
                    [body.change.xyz() + spin.cross(&(point.position - body.centre)), spin]
                },
            )
        };
        link.relative(&self.terms, of).0
    }

    /// The impulse that a link needs per change of its relative velocity, or of its spin for the `row` 1. Nothing may have been pushed yet.
    fn mass(&mut self, link: &Link, row: usize) -> Matrix3<f64> {
        let own = link.sides[0].terms.start..link.sides[1].terms.end;
        let is_plain = link.sides[1].spin == SpinOf::Nothing
            && self.terms[own.clone()].iter().all(|term| self.points[term.point].body == 0);
        if is_plain {
            let sum: Vector = self.terms[own]
                .iter()
                .map(|term| self.points[term.point].mobility[0] * term.weight.powi(2))
                .sum();
            return Matrix3::from_diagonal(
                &sum.map(|own| if own > HELD * sum.sum() { 1.0 / own } else { 0.0 }),
            );
        }
        let mobility = Matrix3::from_columns(&[0, 1, 2].map(|axis| {
            self.push(link, [0, 1].map(|own| Vector::ith(axis, f64::from(own == row))));
            let gain = self.gain(link)[row];
            for &Term { point, .. } in &self.terms[own.clone()] {
                match self.points[point].body.checked_sub(1) {
                    Some(body) => self.bodies[body as usize].change.fill(0.0),
                    None => self.changes[point] = Motion::default(),
                }
            }
            gain
        }));
        let least = HELD * mobility.trace();
        let free = Matrix3::from_diagonal(&mobility.diagonal().map(|own| f64::from(own > least)));
        free * (mobility + Matrix3::identity() * least).try_inverse().unwrap_or_default() * free
    }

    /// Finds the impulses of some `links`. It starts from none: with those of the last step, joints that nearly repeat each other would
    /// swing up, since a few sweeps hardly reach the difference between them.
    pub fn solve(&mut self, links: &mut [Link], tolerance: f64) {
        self.changes.clear();
        self.changes.resize(self.points.len(), Motion::default());
        for link in &mut *links {
            link.impulse = Motion::default();
            link.masses =
                [self.mass(link, 0), if link.is_clamped() { self.mass(link, 1) } else { Matrix3::zeros() }];
        }
        let count = links.len();
        for sweep in 0..MOST_SWEEPS {
            let (mut changed, mut whole) = (0.0, 0.0);
            for place in 0..count {
                let link = &mut links[if sweep % 2 == 0 { place } else { count - 1 - place }];
                for row in 0..1 + usize::from(link.is_clamped()) {
                    let (miss, mut more) = (link.lack[row] - self.gain(link)[row], Motion::default());
                    more[row] = link.masses[row] * miss;
                    self.push(link, more);
                    link.impulse[row] += more[row];
                    (changed, whole) =
                        (changed + more[row].dot(&miss), whole + link.impulse[row].dot(&link.lack[row]));
                }
            }
            if changed <= tolerance * tolerance * whole.abs() {
                break;
            }
        }
    }
}
