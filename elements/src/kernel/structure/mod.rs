//! Shells and beams: what stands between a [structural element](StructuralElement) and its material. The strains of each cross-section go
//! to its layers or fibres, and their stresses come back as resultants. All stresses are kept in the element's own axes.

mod layers;
mod readout;
mod section;

pub use readout::Layer;
pub use section::Section;

use super::{
    Formulation, Kernel, NODE_ROOM, NodeForce, Outcome, Scratch, State, Step, mass_scaling::Scaling,
    response::Tally, update::lend,
};
use crate::{
    Batch, Corner, Forces, Geometry, LANES, Lanes, Layout, Material, MaterialPoint, Nodes, Properties,
    SectionPoint, StructuralBlock, StructuralCell, StructuralElement, StructuralLayout, Turns,
    material::Reduction, vectorize,
};
use brunt_mesh::Vector;
use section::Fibre;
use std::sync::Arc;

/// The rows of a cross-section: its thickness, its area or length, its initial volume, and the share of it that has not failed. The three
/// stresses of each fibre follow.
const THICKNESS: usize = 0;
const MEASURE: usize = 1;
const VOLUME: usize = 2;
const INTACT: usize = 3;
const STRESSES: usize = 4;

/// So many fibres go through the stages together at most, which stay in the first cache.
const TILE_FIBRES: usize = 12;

pub(super) struct Structure {
    element: Box<dyn StructuralElement>,
    layout: StructuralLayout,
    properties: Properties,
    fibres: Vec<Fibre>,
    reduction: Reduction,
    /// Rows of the material's state, and the values that all must have reached for a fibre to fail.
    limits: Vec<(usize, f64)>,
}

/// The turn of each node of a block in the step, and the moment on it. The padding of that takes the rotary inertia which scaling adds.
pub struct Rotations {
    /// The turns.
    pub turns: Box<[NodeForce; NODE_ROOM]>,
    /// The moments. They are zero between two updates.
    pub moments: Box<[NodeForce; NODE_ROOM]>,
    points: Vec<SectionPoint>,
}

impl Default for Rotations {
    fn default() -> Self {
        Self { turns: bytemuck::zeroed_box(), moments: bytemuck::zeroed_box(), points: Vec::new() }
    }
}

impl Structure {
    /// The rows of a cross-section.
    fn rows(&self) -> usize {
        STRESSES + 3 * self.fibres.len()
    }

    fn is_shell(&self) -> bool {
        self.reduction == Reduction::Sheet
    }

    /// The area of a beam's section or the thickness of a shell, given [`SectionPoint::thickness`].
    fn bulk(&self, thickness: f64) -> f64 {
        if self.is_shell() { thickness } else { thickness * thickness * self.properties.area }
    }
}

impl Kernel {
    /// A shell or a beam. The z axis of a beam's `section` starts as near to `up` as it can.
    pub fn structural(
        element: Box<dyn StructuralElement>,
        material: Arc<dyn Material>,
        cell: StructuralCell,
        section: Section,
        up: Vector,
    ) -> Self {
        let (layout, properties) = (element.layout(), section.properties(material.moduli(), up));
        let whole = Fibre { weight: 1.0, y: 0.0, z: 0.0, shears: [0.0; 2] };
        let fibres = if layout.bends { section.fibres(&properties) } else { vec![whole] };
        let reduction = if cell == StructuralCell::Line { Reduction::Fibre } else { Reduction::Sheet };
        let own = Layout {
            points: layout.points * fibres.len(),
            state: layout.state,
            scratch: layout.scratch,
            patch: 0,
        };
        let structure = Structure { element, layout, properties, fibres, reduction, limits: Vec::new() };
        let kernel =
            Self::of(Formulation::Structural(structure), own, material, cell.in_mesh(), Geometry::Solid, 1.0);
        let tile = if kernel.material.takes_whole_blocks() {
            kernel.tile
        } else {
            (TILE_FIBRES / own.points).max(1)
        };
        Self { tile, ..kernel }
    }

    /// Whether its nodes turn.
    #[inline]
    pub fn is_structural(&self) -> bool {
        self.cell.is_structural()
    }

    /// Lets each layer or fibre fail by itself once all of some [`fields`](Self::fields) have reached their limits. It then carries nothing.
    pub fn fail_by_layers(&mut self, limits: Vec<(usize, f64)>) {
        if let Formulation::Structural(structure) = &mut self.element {
            structure.limits = limits;
        }
    }

    /// The mass and the rotary inertia of each corner of an undeformed shell or beam. A beam's `thickness` is 1.
    pub fn corner_inertias(&self, corners: &[Vector; 8], thickness: f64) -> [f64; 2] {
        self.element.structure().map_or([0.0; 2], |own| {
            self.prepare_one(own, corners, thickness, &mut vec![0.0; own.layout.state])
        })
    }

    fn prepare_one(
        &self,
        structure: &Structure,
        corners: &[Vector; 8],
        thickness: f64,
        state: &mut [f64],
    ) -> [f64; 2] {
        let count = self.cell.corners();
        let mass = self.cell.volume(corners) * structure.bulk(thickness) * self.density / count as f64;
        let inertia = structure.element.prepare(
            &corners.map(Into::into)[..count],
            thickness,
            &structure.properties,
            state,
        );
        // No step calls for more than a rigid shell has.
        [
            mass,
            mass * if self.is_rigid() && structure.is_shell() {
                thickness * thickness / 12.0
            } else {
                inertia
            },
        ]
    }

    /// See [`Self::prepare`]. The `thicknesses` are those of shells.
    pub(super) fn prepare_structure(
        &self,
        structure: &Structure,
        nodes: &[u16],
        thicknesses: &[f64],
        positions: &[[f64; 3]],
        masses: &mut [f64],
    ) -> State {
        let (per_element, StructuralLayout { points, state: rows, .. }) =
            (self.cell.corners(), structure.layout);
        let count = nodes.len() / per_element;
        let (packs, initial) = (
            count.div_ceil(LANES),
            Vec::from_iter(self.fields.iter().map(|field| Lanes::splat(field.initial))),
        );
        let scales = vec![Lanes::splat(1.0); if self.is_scalable { packs } else { 0 }];
        let mut state = State {
            count,
            corners: vec![Corner::default(); packs * per_element],
            element: vec![Lanes::default(); packs * rows],
            material: initial.repeat(packs * self.layout.points),
            sections: vec![Lanes::default(); packs * points * structure.rows()],
            stretch: vec![
                Lanes::splat(1.0);
                if self.material.reduces_itself() { 0 } else { packs * self.layout.points }
            ],
            scaling: Scaling { wanted: scales.clone(), given: scales, ..Scaling::default() },
            ..State::default()
        };
        let (mut corners, mut values) = ([Vector::zeros(); 8], vec![0.0; rows]);
        for element in 0..packs * LANES {
            let (pack, lane, source) = (element / LANES, element % LANES, element.min(count - 1));
            let (own, thickness) = (
                &nodes[source * per_element..][..per_element],
                thicknesses.get(source).copied().unwrap_or(1.0),
            );
            corners
                .iter_mut()
                .zip(own)
                .for_each(|(corner, &node)| *corner = positions[usize::from(node)].into());
            values.fill(0.0);
            let [mass, inertia] = self.prepare_one(structure, &corners, thickness, &mut values);
            (0..rows).for_each(|row| state.element[pack * rows + row].0[lane] = values[row]);
            let measure = self.cell.volume(&corners) / points as f64;
            for section in state.sections.chunks_mut(structure.rows()).skip(pack * points).take(points) {
                for (row, value) in [
                    (THICKNESS, thickness),
                    (MEASURE, measure),
                    (VOLUME, measure * structure.bulk(thickness)),
                    (INTACT, 1.0),
                ] {
                    section[row].0[lane] = value;
                }
            }
            for &node in own.iter().filter(|_| element < count) {
                masses[usize::from(node)] += mass;
                state.scaling.masses.extend(self.is_scalable.then_some(mass));
                state.scaling.inertias.extend(self.is_scalable.then_some(inertia));
            }
        }
        state
    }

    /// See [`Self::update`]. It also reads and adds to the [`Scratch::rotations`].
    pub(super) fn update_structure(
        &self,
        structure: &Structure,
        step: &Step,
        state: &mut State,
        nodes: Nodes,
        forces: &mut [NodeForce; NODE_ROOM],
        scratch: &mut Scratch,
    ) -> Outcome {
        let (packs, mut tally, portions) =
            (state.count.div_ceil(LANES), Tally::default(), scratch.upcoming.portions());
        let Rotations { turns, moments, points } = scratch.rotations.get_or_insert_default();
        let (fibres, is_direct) = (
            lend(&mut scratch.material_points, self.tile * self.layout.points),
            self.material.reduces_itself(),
        );
        fibres.fill(self.unloaded_point());
        for first in (0..packs).step_by(self.tile) {
            let end = packs.min(first + self.tile);
            let rows = |per_pack: usize| first * per_pack..end * per_pack;
            let mut block = StructuralBlock {
                cpu: step.cpu,
                packs: end - first,
                is_first: step.length == 0.0,
                properties: &structure.properties,
                corners: &state.corners[rows(self.cell.corners())],
                state: &mut state.element[rows(self.layout.state)],
                scratch: lend(&mut scratch.element, (end - first) * self.layout.scratch),
                points: lend(points, rows(structure.layout.points).len()),
                upcoming: &mut scratch.upcoming,
            };
            let mut batch = Batch {
                cpu: step.cpu,
                step: step.length,
                points: &mut fibres[..rows(self.layout.points).len()],
                state: &mut state.material[rows(self.layout.points * self.fields.len())],
                rows: self.fields.len(),
                reduction: is_direct.then_some(structure.reduction),
                is_shell: structure.is_shell(),
            };
            let sections = &mut state.sections[rows(structure.layout.points * structure.rows())];
            let notes = lend(&mut scratch.sums, 2 * block.points.len()).as_chunks_mut().0;
            structure.element.deform(&mut block, nodes, Turns(turns));
            if !is_direct {
                batch.points.fill(self.unloaded_point());
            }
            vectorize!(step.cpu, simd => structure.strain_fibres(simd, block.points, sections, batch.points, notes));
            if is_direct {
                self.material.update(&mut batch);
            } else {
                self.update_fibres(
                    structure.reduction,
                    &mut batch,
                    &mut state.stretch[rows(self.layout.points)],
                    &mut scratch.plane_stress,
                );
            }
            vectorize!(step.cpu, simd => self.sum_fibres(simd, structure, &mut block, sections, &mut batch, notes));
            structure.element.resist(&mut block, &mut Forces(forces), &mut Forces(moments));
            let scales = state
                .scaling
                .wanted
                .get_mut(first..end)
                .filter(|_| step.least_step > 0.0)
                .unwrap_or_default();
            let (rates, live) = (
                state.scaling.rates.get_mut(first..end).unwrap_or_default(),
                first * LANES..state.count.min(end * LANES),
            );
            vectorize!(step.cpu, simd => self.tally_sections(simd, structure, step, live.clone(), (block.points, sections, notes), [&mut *scales, &mut *rates], &mut tally));
            scratch.upcoming.leave(portions * (packs - end) / packs);
        }
        if step.length == 0.0 {
            self.turn_state_into_axes(structure, state);
        }
        self.add_inertia(state, moments);
        Outcome { added_mass: self.add_mass(state, forces), ..tally.outcome(state.count) }
    }

    /// A point as the material finds it if nothing has happened to it.
    fn unloaded_point(&self) -> MaterialPoint {
        MaterialPoint {
            relative_volume: Lanes::splat(1.0),
            bulk: Lanes::splat(self.moduli.bulk),
            shear: Lanes::splat(self.moduli.shear),
            strength: Lanes::splat(f64::INFINITY),
            ..bytemuck::Zeroable::zeroed()
        }
    }
}
