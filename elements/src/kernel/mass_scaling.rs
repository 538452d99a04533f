//! Mass that is added to just those elements whose stable step would be too short. The step grows with the root
//! of an element's mass, and it keeps what it is given until the engine takes all of it away.

use super::{Kernel, NODE_ROOM, NodeForce, State};
use crate::{LANES, Lanes, Real, simd::*};

/// An element gets this much more than it needs, so that it does not need more in every step.
const RESERVE: f64 = 1.01;

/// Its masses are empty if the model has no mass scaling.
#[derive(Clone, Default)]
pub(super) struct Scaling {
    /// Each element's mass over its real one, as it should be and as its nodes know it.
    pub wanted: Vec<Lanes>,
    pub given: Vec<Lanes>,
    /// The real mass at each corner of each element.
    pub masses: Vec<f64>,
    /// The same for the rotary inertia of shells and beams.
    pub inertias: Vec<f64>,
    /// 2 over the stable step of each element with its real mass, if the last update has noted that.
    pub rates: Vec<Lanes>,
}

/// Raises `scale` until `rate`, which is 2 / step with the real mass, falls to `fastest`. Returns the new rate.
#[inline(always)]
pub(super) fn scaled<S: Simd>(rate: Real<S>, fastest: f64, scale: &mut Lanes) -> Real<S> {
    let (old, ratio) = (scale.get(rate.simd), rate * (1.0 / fastest));
    let needed = ratio * ratio;
    // A broken element stops the run, and must not leave infinite masses in the results.
    let new = (needed.simd_gt(old) & needed.simd_lt(1e100)).select(needed * RESERVE, old);
    scale.set(new);
    rate / new.sqrt()
}

impl State {
    /// The stable step that an element has with its real mass, if the last update has [noted](super::Step::notes_steps) it.
    pub fn own_step(&self, element: usize) -> Option<f64> {
        self.scaling.rates.get(element / LANES).map(|rates| 2.0 / rates.0[element % LANES])
    }

    /// Forgets the mass that has been added. The nodes must be given their real masses too.
    pub fn shed_mass(&mut self) {
        self.scaling.wanted.fill(Lanes::splat(1.0));
        self.scaling.given.fill(Lanes::splat(1.0));
    }
}

impl Kernel {
    /// Hands new mass to the nodes, in the padding of their forces, and returns its sum.
    pub(super) fn add_mass(&self, state: &mut State, forces: &mut [NodeForce; NODE_ROOM]) -> f64 {
        let added = self.hand_out(state, &state.scaling.masses, forces);
        state.scaling.given.copy_from_slice(&state.scaling.wanted);
        added
    }

    /// Before that, does the same with rotary inertia and the moments.
    pub(super) fn add_inertia(&self, state: &State, moments: &mut [NodeForce; NODE_ROOM]) {
        self.hand_out(state, &state.scaling.inertias, moments);
    }

    #[inline]
    fn hand_out(&self, state: &State, masses: &[f64], forces: &mut [NodeForce; NODE_ROOM]) -> f64 {
        let (corners, Scaling { wanted, given, .. }) = (self.cell.corners(), &state.scaling);
        let mut added = 0.0;
        for pack in (0..wanted.len()).filter(|&pack| wanted[pack] != given[pack]) {
            for lane in 0..LANES.min(state.count - pack * LANES) {
                let gain = wanted[pack].0[lane] - given[pack].0[lane];
                for corner in 0..corners {
                    let mass = gain * masses[(pack * LANES + lane) * corners + corner];
                    forces[usize::from(state.corners[pack * corners + corner].node(lane))].0[3] += mass;
                    added += mass;
                }
            }
        }
        added
    }
}
