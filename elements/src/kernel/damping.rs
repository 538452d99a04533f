//! Damping in proportion to stiffness, the second term of Rayleigh's: a viscous stress β σ̇, where σ̇ is the corotational rate
//! of the material's own stress. In the elastic range that is the Kelvin-Voigt solid, and a mode of angular frequency ω has the
//! damping ratio β ω / 2.
//!
//! Rigid motion has no such rate, and plastic flow has little. The viscous stress is part of the stored one, so its work is
//! booked with the rest. It is also the last tensor of the state, which lets the next step take it off again.
//!
//! The stresses of hourglass control are damped by the same rule, since they carry much of the bending.

use super::Kernel;
use crate::{Batch, Lanes, Real, StateField, simd::*, tensor::contracted};

impl Kernel {
    /// Adds a viscous stress of `time` times the rate of the stress. It must be called before any block is prepared.
    pub fn damp_stiffness(&mut self, time: f64) {
        if time > 0.0 && !self.is_rigid() {
            self.stiffness_damping = time;
            self.tensors.push(self.fields.len());
            self.fields.extend(StateField::tensor("viscous_stress", 0.0).rows());
        }
    }

    /// The rows of [`Memory::HourglassDamping`](super::Memory::HourglassDamping) in a pack.
    pub fn hourglass_damping_rows(&self) -> usize {
        let control = self.element.hourglass_control().filter(|_| self.stiffness_damping > 0.0);
        control.map_or(0, |control| control.damping_rows())
    }

    /// The viscous stress over the change of the stress in a `step`.
    pub(super) fn viscous_factor(&self, step: f64) -> f64 {
        if step > 0.0 { self.stiffness_damping / step } else { 0.0 }
    }

    /// Before the material's update: leaves it its own old stress, and keeps that in the rows of the viscous one.
    #[inline(always)]
    pub(super) fn remove_viscous_stress<S: Simd>(&self, simd: S, batch: &mut Batch) {
        for pack in 0..batch.packs() {
            let (point, state) = batch.pack(pack);
            for (stress, kept) in point.stress.iter_mut().zip(&mut state[self.fields.len() - 6..]) {
                stress.set(stress.get(simd) - kept.get(simd));
                *kept = *stress;
            }
        }
    }

    /// After the material's update: adds the viscous stress of the step.
    #[inline(always)]
    pub(super) fn add_viscous_stress<S: Simd>(&self, simd: S, batch: &mut Batch) {
        let (zero, factor) = (Real::splat(simd, 0.0), self.viscous_factor(batch.step));
        for pack in 0..batch.packs() {
            let (point, state) = batch.pack(pack);
            let (kept, stress) = (&mut state[self.fields.len() - 6..], Lanes::get_all(simd, &point.stress));
            let mut change = stress;
            for entry in 0..6 {
                change[entry] -= kept[entry].get(simd);
            }
            // Where the material softens, that stress would drive the motion.
            let resists = contracted(change, Lanes::get_all(simd, &point.strain)).simd_gt(zero);
            for entry in 0..6 {
                let viscous = resists.select(change[entry] * factor, zero);
                kept[entry].set(viscous);
                point.stress[entry].set(stress[entry] + viscous);
            }
        }
    }
}
