//! Concrete under compression: it flows in shear, and its pores close.
//!
//! With p the pressure and q the von Mises stress, both over fc, it flows at q = r ((1 − D) η Y(p) + D Yr(p)). The peak Y, the residual Yr
//! and Willam and Warnke's factor r for the Lode angle are those of Karagozian and Case's law (Malvar and others 1997). η hardens to 1,
//! over a strain that grows with confinement as Richart found. Then the damage D grows to 1 over the strain of Riedel's law (2004).
//! The flow dilates by a share of what an associated one would, until the concrete is rubble. Rubble that has been compacted sticks together
//! like a briquette: however far the pressure falls, it keeps a share of the Yr that it had.
//!
//! The strain rate adds only cohesion, as much as raises the strength of a cylinder by its gain.

use crate::{
    Real,
    lanes::{dot, inverse},
    simd::*,
};

/// a₀, a₁ and a₂ of a₀ + p / (a₁ + a₂ p). The residual tends to 7, as in Holmquist, Johnson and Cook's law; with 8.5 deep shots are too short.
const PEAK: [f64; 3] = [0.2956, 0.4463, 0.0808];
const RESIDUAL: [f64; 3] = [0.0, 0.4417, 1.0 / 7.0];
/// The tensile meridian over the compressive one without pressure, and its gain with it. They give 1.15 fc in biaxial compression.
const MERIDIANS: [f64; 2] = [0.6, 0.047];
/// η at first yield, which then is at 0.42 fc in a cylinder.
const FIRST_YIELD: f64 = 0.7;
/// No stress flows whose q is below this.
pub(super) const ELASTIC: f64 = FIRST_YIELD * PEAK[0] * MERIDIANS[0];
/// The strain to the peak grows by this for each fc of pressure beyond that in a cylinder.
const CONFINED_STRAIN: f64 = 0.02;
/// The strain from the peak to rubble is the ductility times p plus the first of these, and at least the second, which is fitted to perforated slabs.
const TO_RUBBLE: [f64; 2] = [0.1, 0.07];

pub(super) struct Crushing {
    pub strength: f64,
    /// The plastic strain of a cylinder at its peak.
    pub peak_strain: f64,
    pub ductility: f64,
    pub dilatancy: f64,
    /// The share of its strength that compacted rubble keeps.
    pub rubble_cohesion: f64,
    /// Where the pores start to close, how steeply the pressure then rises with the compaction, and where that ends.
    pub crush_pressure: f64,
    pub compaction_modulus: f64,
    pub porosity: f64,
}

/// How far a point has been crushed.
#[derive(Clone, Copy)]
pub(super) struct Crushed<S: Simd> {
    /// From 0 at first yield to 1 at the peak.
    pub hardening: Real<S>,
    pub damage: Real<S>,
    pub compaction: Real<S>,
}

/// Where a stress stands to the yield surface.
pub(super) struct Excess<S: Simd> {
    /// Its von Mises stress beyond the surface.
    pub stress: Real<S>,
    /// How fast flow lowers that while no crack is open.
    pub stiffness: Real<S>,
    /// The principal strains of a unit of flow.
    pub direction: [Real<S>; 3],
}

/// A meridian at a pressure, and its slope.
#[inline(always)]
fn meridian<S: Simd>([cohesion, first, second]: [f64; 3], pressure: Real<S>) -> [Real<S>; 2] {
    let factor = inverse(pressure.mul_add(second, first));
    [pressure.mul_add(factor, cohesion), factor * factor * first]
}

/// Willam and Warnke's ellipse: from `ratio` on the tensile meridian, where the cosine of Lode's angle is 1, to 1 where it is ½.
#[inline(always)]
fn lode_factor<S: Simd>(cosine: Real<S>, ratio: Real<S>) -> Real<S> {
    let (wide, odd) = ((-ratio * ratio + 1.0) * cosine * 2.0, ratio.mul_sub(2.0, 1.0));
    let root =
        (wide * cosine * 2.0 + ratio * ratio.mul_sub(5.0, 4.0)).max(Real::splat(ratio.simd, 0.0)).sqrt();
    (wide + odd * root) / (wide * cosine * 2.0 + odd * odd)
}

impl Crushing {
    /// The compaction that a `pressure` adds, given the tangent `bulk` modulus.
    #[inline(always)]
    pub fn compacted<S: Simd>(&self, state: Crushed<S>, pressure: Real<S>, bulk: Real<S>) -> Real<S> {
        let excess = pressure - state.compaction.mul_add(self.compaction_modulus, self.crush_pressure);
        (excess / (bulk + self.compaction_modulus))
            .min(-state.compaction + self.porosity)
            .max(Real::splat(bulk.simd, 0.0))
    }

    /// For falling principal `stresses`, none of them tensile. The `strength` is fc at the present rate.
    #[inline(always)]
    pub fn excess<S: Simd>(
        &self,
        state: Crushed<S>,
        stresses: [Real<S>; 3],
        strength: Real<S>,
        bulk: Real<S>,
        shear: f64,
    ) -> Excess<S> {
        let (one, pressure) =
            (Real::splat(bulk.simd, 1.0), (stresses[0] + stresses[1] + stresses[2]) * (-1.0 / 3.0));
        let mut direction = [stresses[0] + pressure, stresses[1] + pressure, stresses[2] + pressure];
        let equivalent = (dot(direction, direction) * 1.5).sqrt().max(strength * 1e-30);
        let (relative, per_equivalent) = (pressure * (1.0 / self.strength), inverse(equivalent) * 1.5);
        let lode = lode_factor(
            (direction[0] * per_equivalent).max(one * 0.5),
            relative.mul_add(MERIDIANS[1], MERIDIANS[0]).min(one),
        );

        let hardened = (state.hardening * (-state.hardening + 2.0)).mul_add(1.0 - FIRST_YIELD, FIRST_YIELD);
        let (sound, rubble) = ((one - state.damage) * hardened * lode, state.damage * lode);
        let (mut peak, mut residual) = (meridian(PEAK, relative), meridian(RESIDUAL, relative));
        let pressed = state.compaction * (self.compaction_modulus / self.strength);
        residual[0] = residual[0].max(meridian(RESIDUAL, pressed)[0] * self.rubble_cohesion);
        let gain = strength * (1.0 / self.strength);
        peak[0] += gain - meridian(PEAK, gain * (1.0 / 3.0))[0];
        let dilatancy = sound * peak[1] * self.dilatancy;
        for own in &mut direction {
            *own = own.mul_add(per_equivalent, dilatancy * (1.0 / 3.0));
        }
        Excess {
            stress: equivalent - dot([sound, rubble], [peak[0], residual[0]]) * self.strength,
            stiffness: (dot([sound, rubble], [peak[1], residual[1]]) * dilatancy).mul_add(bulk, 3.0 * shear),
            direction,
        }
    }

    /// Hardens a point by its `flow`, or else damages it. Its pores have closed by `compacted`, under a pressure of `relative` times fc.
    #[inline(always)]
    pub fn wear<S: Simd>(&self, state: &mut Crushed<S>, [flow, compacted]: [Real<S>; 2], relative: Real<S>) {
        let (zero, one) = (Real::splat(flow.simd, 0.0), Real::splat(flow.simd, 1.0));
        let to_peak = (relative - 1.0 / 3.0).max(zero).mul_add(CONFINED_STRAIN, self.peak_strain);
        let to_rubble = ((relative + TO_RUBBLE[0]) * self.ductility).max(one * TO_RUBBLE[1]);
        let beyond = (flow - (one - state.hardening) * to_peak).max(zero);
        state.hardening = (state.hardening + flow / to_peak).min(one);
        state.damage = (state.damage + (beyond + compacted) / to_rubble).min(one);
    }
}
