//! The stages of a block's update, in their order.

use super::{
    Formulation, Kernel, NODE_ROOM, NodeForce, Outcome, Scratch, State, Step, composite::SubCells,
    pooling::Pool, response::Tally,
};
use crate::{Batch, Block, Element, Forces, Geometry, LANES, Lanes, Nodes, vectorize};
use bytemuck::Pod;
use std::ops::Range;

/// A static step lasts so many times its length, as far as materials and viscosity can tell.
const AGES: f64 = 1e20;

impl Kernel {
    /// Advances a block and adds the forces on its nodes. A node starts with its position and then its
    /// displacement in the step.
    pub fn update(
        &self,
        step: &Step,
        state: &mut State,
        nodes: &[Lanes; NODE_ROOM],
        forces: &mut [NodeForce; NODE_ROOM],
        scratch: &mut Scratch,
    ) -> Outcome {
        let (mut tally, step) = (
            Tally::default(),
            &Step { length: step.length * if step.is_static { AGES } else { 1.0 }, ..*step },
        );
        let packs = state.count.div_ceil(LANES);
        state.scaling.rates = if step.notes_steps { vec![Lanes::default(); packs] } else { Vec::new() };
        let element = match &self.element {
            Formulation::Continuum(element) => &**element,
            Formulation::Structural(own) => {
                return self.update_structure(own, step, state, Nodes(nodes), forces, scratch);
            }
        };
        if !state.misfits.is_empty() {
            self.pool_misfits(state);
        }
        let portions = scratch.upcoming.portions();
        for first in (0..packs).step_by(self.tile) {
            let end = packs.min(first + self.tile);
            self.update_tile(
                element,
                step,
                state,
                first..end,
                Nodes(nodes),
                &mut Forces(forces),
                scratch,
                &mut tally,
            );
            // The loops of the stages fetch as they go, but may not keep up.
            scratch.upcoming.leave(portions * (packs - end) / packs);
        }
        state.misfits.clear();
        if let Some(row) = self.band_row {
            self.measure_bands(row, state, nodes);
        }
        Outcome { added_mass: self.add_mass(state, forces), ..tally.outcome(state.count) }
    }

    #[expect(clippy::too_many_arguments, reason = "the arguments of `update` and its loop")]
    fn update_tile(
        &self,
        element: &dyn Element,
        step: &Step,
        state: &mut State,
        packs: Range<usize>,
        nodes: Nodes,
        forces: &mut Forces,
        scratch: &mut Scratch,
        tally: &mut Tally,
    ) {
        let rows = |per_pack: usize| packs.start * per_pack..packs.end * per_pack;
        let points = rows(self.layout.points);
        let mut block = Block {
            cpu: step.cpu,
            packs: packs.len(),
            corners: &state.corners[rows(self.cell.corners())],
            state: &mut state.element[rows(self.layout.state)],
            scratch: lend(&mut scratch.element, packs.len() * self.layout.scratch),
            points: lend(&mut scratch.points, points.len()),
            reference_volumes: lend(&mut scratch.reference_volumes, points.len()),
            elasticity: self.elasticity,
            distortion: self.distortion,
            is_first: step.length == 0.0,
            upcoming: &mut scratch.upcoming,
        };
        let mut batch = Batch {
            cpu: step.cpu,
            step: step.length,
            points: lend(&mut scratch.material_points, points.len()),
            state: &mut state.material[rows(self.layout.points * self.fields.len())],
            rows: self.fields.len(),
            reduction: None,
            is_shell: false,
        };
        let (carries, history) =
            (lend(&mut scratch.carries, points.len()), &mut state.history[points.clone()]);
        let elements = packs.start * LANES..state.count.min(packs.end * LANES);

        element.deform(&mut block, nodes);
        let (mut pool, mut sub_cells) = (None, None);
        if let Some(composite) = self.composite {
            let cells = sub_cells.insert(SubCells {
                composite,
                count: elements.len(),
                volumes: &mut state.own_volumes[points.clone()],
                shares: state.shares.get_mut(packs.clone()).unwrap_or_default(),
                notes: lend(&mut scratch.sums, 3 * packs.len()).as_chunks_mut().0,
            });
            let dilatations = &scratch.corner_dilatations;
            vectorize!(step.cpu, simd => self.project_strains(simd, cells, dilatations, history, &mut batch, &mut block));
        } else if self.layout.patch > 0 {
            pool = Some(Pool {
                ends: &state.patch_ends,
                volumes: &mut state.own_volumes[points.clone()],
                weights: &mut state.weights[points.clone()],
                shares: &mut state.shares,
                sums: lend(&mut scratch.sums, 2 * packs.len()),
            });
        }
        if let Some(pool) = &mut pool {
            vectorize!(step.cpu, simd => self.pool_volumes(simd, pool, block.points));
        }
        vectorize!(step.cpu, simd => match self.geometry {
            Geometry::Solid => self.kinematics::<_, 3>(simd, step, &mut block, history, batch.points, carries),
            _ => self.kinematics::<_, 2>(simd, step, &mut block, history, batch.points, carries),
        });
        if let Some(pool) = &mut pool {
            vectorize!(step.cpu, simd => self.weigh(simd, pool, block.is_first, block.points));
        }
        if let Some(misfits) = state.misfits.get(packs.clone()) {
            vectorize!(step.cpu, simd => self.add_misfits(simd, misfits, history, batch.points, carries));
        }
        if let Some(expansion) = self.expansion {
            let notes = lend(&mut scratch.expansions, points.len());
            vectorize!(step.cpu, simd => self.expand(simd, expansion, &mut batch, (history, carries), notes));
        }
        if !self.tensors.is_empty() {
            vectorize!(step.cpu, simd => self.turn_state(simd, block.points, &mut batch));
        }
        if self.stiffness_damping > 0.0 {
            vectorize!(step.cpu, simd => self.remove_viscous_stress(simd, &mut batch));
        }
        if self.geometry == Geometry::PlaneStress {
            self.update_sheet(
                &mut batch,
                &mut state.stretch[points],
                block.points,
                &mut scratch.plane_stress,
            );
        } else {
            self.material.update(&mut batch);
        }
        if self.stiffness_damping > 0.0 {
            vectorize!(step.cpu, simd => self.add_viscous_stress(simd, &mut batch));
        }
        let scales =
            state.scaling.wanted.get_mut(packs.clone()).filter(|_| step.least_step > 0.0).unwrap_or_default();
        let rates = state.scaling.rates.get_mut(packs.clone()).unwrap_or_default();
        vectorize!(step.cpu, simd => {
            self.respond(simd, step, elements.clone(), batch.points, carries, history, block.points, [&mut *scales, &mut *rates], tally, block.upcoming);
        });
        if let Some(expansion) = self.expansion {
            let (live, notes) = ((elements.len(), &*block.points), &scratch.expansions);
            tally.thermal_work += vectorize!(step.cpu, simd => self.work_of_expansion(simd, expansion, &mut batch, live, notes));
        }
        if let Some(cells) = &mut sub_cells {
            vectorize!(step.cpu, simd => self.project_stresses(simd, cells, &mut batch, &mut block));
        }
        if let Some(pool) = &mut pool {
            vectorize!(step.cpu, simd => self.pool_stresses(simd, pool, batch.points, &mut block));
        }
        if self.stiffness_damping > 0.0
            && let Some(control) = self.element.hourglass_control()
        {
            let last = &mut state.hourglass_damping[rows(control.damping_rows())];
            control.damp(&mut block, nodes, self.viscous_factor(step.length), last, forces);
            vectorize!(step.cpu, simd => self.add_hourglass_work(simd, elements.len(), block.points, tally));
        }
        element.resist(&mut block, forces);
        vectorize!(step.cpu, simd => self.add_hourglass_work(simd, elements.len(), block.points, tally));
    }
}

/// The first `length` entries. The store only grows, so a running simulation does not allocate.
pub(super) fn lend<T: Pod>(store: &mut Vec<T>, length: usize) -> &mut [T] {
    if store.len() < length {
        store.resize(length, T::zeroed());
    }
    &mut store[..length]
}
