//! Stress as deviator and mean, and the radial return that all hardening laws share.

use crate::{
    Lanes, MaterialPoint, Real,
    lanes::{dot, inverse},
    simd::*,
};

pub(super) struct Stress<S: Simd> {
    pub deviator: [Real<S>; 6],
    pub mean: Real<S>,
    /// The shear modulus at the present density.
    pub shear: Real<S>,
}

/// What a law of von Mises plasticity needs of an elastic step, in a solid or [reduced](super::reduced).
pub(super) trait Trial<S: Simd> {
    type Constants: Copy;

    fn trial(simd: S, constants: Self::Constants, point: &mut MaterialPoint) -> Self;
    /// Takes the centre of the yield surface off the deviator, and adds it again.
    fn take_off(&mut self, centre: [Real<S>; 6]);
    fn put_back(&mut self, centre: [Real<S>; 6]);
    fn deviator(&self) -> [Real<S>; 6];
    fn von_mises(&self) -> Real<S>;
    /// The von Mises stress that a unit of plastic strain takes away.
    fn stiffness(&self) -> Real<S>;
    /// The plastic strain that takes an `excess` away, given the initial `shear` modulus.
    fn flow_for(&self, excess: Real<S>, point: &MaterialPoint, shear: f64) -> Real<S>;
    fn return_radially(&mut self, trial: Real<S>, strength: Real<S>, point: &mut MaterialPoint);
    fn store(&self, point: &mut MaterialPoint);
}

impl<S: Simd> Trial<S> for Stress<S> {
    type Constants = ();

    #[inline(always)]
    fn trial(simd: S, (): (), point: &mut MaterialPoint) -> Self {
        Self::trial(simd, point)
    }

    #[inline(always)]
    fn take_off(&mut self, centre: [Real<S>; 6]) {
        for entry in 0..6 {
            self.deviator[entry] -= centre[entry];
        }
    }

    #[inline(always)]
    fn put_back(&mut self, centre: [Real<S>; 6]) {
        for entry in 0..6 {
            self.deviator[entry] += centre[entry];
        }
    }

    #[inline(always)]
    fn deviator(&self) -> [Real<S>; 6] {
        self.deviator
    }

    #[inline(always)]
    fn von_mises(&self) -> Real<S> {
        self.von_mises()
    }

    #[inline(always)]
    fn stiffness(&self) -> Real<S> {
        self.shear * 3.0
    }

    #[inline(always)]
    fn flow_for(&self, excess: Real<S>, point: &MaterialPoint, shear: f64) -> Real<S> {
        excess * point.relative_volume.get(excess.simd) * (1.0 / (3.0 * shear))
    }

    #[inline(always)]
    fn return_radially(&mut self, trial: Real<S>, strength: Real<S>, point: &mut MaterialPoint) {
        self.return_radially(trial, strength, point);
    }

    #[inline(always)]
    fn store(&self, point: &mut MaterialPoint) {
        self.store(point);
    }
}

impl<S: Simd> Stress<S> {
    /// The point's stress if the step is elastic. With J the relative volume, the mean grows by K tr Δε and J times the
    /// deviator by 2G dev Δε. The energy |J s|² / 4G is then stored; without J, a cycle of shear and volume would yield work.
    #[inline(always)]
    pub fn trial(simd: S, point: &mut MaterialPoint) -> Self {
        let (old, strain) = (Lanes::get_all(simd, &point.stress), Lanes::get_all(simd, &point.strain));
        let shear = point.shear.get(simd) / point.relative_volume.get(simd);
        point.shear.set(shear);
        let old_mean = (old[0] + old[1] + old[2]) * (1.0 / 3.0);
        let dilatation = strain[0] + strain[1] + strain[2];
        // The old volume over the new one, to second order.
        let thinned = dilatation.mul_add(0.5, -1.0).mul_add(dilatation, 1.0);
        let twice_shear = shear * 2.0;
        let spherical = dilatation.mul_add(twice_shear * (1.0 / 3.0), old_mean * thinned);
        let mut deviator = old;
        for entry in 0..6 {
            let start = if entry < 3 { old[entry].mul_sub(thinned, spherical) } else { old[entry] * thinned };
            deviator[entry] = strain[entry].mul_add(twice_shear, start);
        }
        Self { deviator, mean: dilatation.mul_add(point.bulk.get(simd), old_mean), shear }
    }

    #[inline(always)]
    pub fn von_mises(&self) -> Real<S> {
        let [xx, yy, zz, xy, yz, xz] = self.deviator;
        let (normal, shear) = ([xx, yy, zz], [xy, yz, xz]);
        dot(normal, normal).mul_add(1.5, dot(shear, shear) * 3.0).sqrt()
    }

    /// Scales the deviator from the von Mises stress `trial` down to `strength` where it is above, and
    /// tells hourglass control. The strength must be positive.
    #[inline(always)]
    pub fn return_radially(&mut self, trial: Real<S>, strength: Real<S>, point: &mut MaterialPoint) {
        let trial = trial.max(strength);
        let both = inverse(trial * strength);
        let excess = (trial - strength) * both;
        let lost = excess * strength;
        for entry in &mut self.deviator {
            *entry = entry.mul_add(-lost, *entry);
        }
        point.strength.set(strength);
        point.flow.set(excess * trial);
    }

    #[inline(always)]
    pub fn store(&self, point: &mut MaterialPoint) {
        for entry in 0..6 {
            point.stress[entry].set(if entry < 3 {
                self.deviator[entry] + self.mean
            } else {
                self.deviator[entry]
            });
        }
    }
}
