//! From the strains of cross-sections to those of their layers or fibres, and from the stresses of these to resultants, work and the stable step.

use super::{INTACT, MEASURE, STRESSES, Structure, THICKNESS, VOLUME};
use crate::{
    Batch, LANES, Lanes, MaterialPoint, Real, SectionPoint, StructuralBlock,
    kernel::{
        Kernel, Step,
        response::{LANE_INDICES, Tally},
    },
    lanes::{dot, inverse},
    simd::*,
};
use std::ops::Range;

/// What is noted of a cross-section between the stages: the work of the step, and how much stiffer its material is than unloaded.
pub(super) type Note = [Lanes; 2];

impl Structure {
    /// Gives each fibre its strain and its old stress, and notes the work that this would do per volume.
    #[inline(always)]
    pub(super) fn strain_fibres<S: Simd>(
        &self,
        simd: S,
        points: &[SectionPoint],
        sections: &[Lanes],
        fibres: &mut [MaterialPoint],
        notes: &mut [Note],
    ) {
        let sections = sections.chunks_exact(self.rows()).zip(fibres.chunks_exact_mut(self.fibres.len()));
        for ((point, (section, given)), note) in points.iter().zip(sections).zip(notes) {
            let ([a, b, c, d, e, f], thickness) =
                (Lanes::get_all(simd, &point.strain), section[THICKNESS].get(simd));
            let (stresses, mut work) = (section[STRESSES..].as_chunks::<3>().0, Real::splat(simd, 0.0));
            if self.is_shell() {
                let slopes = [d * thickness, e * thickness, f * thickness];
                for ((fibre, given), stress) in self.fibres.iter().zip(given).zip(stresses) {
                    let strain = [
                        slopes[0].mul_add(fibre.z, a),
                        slopes[1].mul_add(fibre.z, b),
                        slopes[2].mul_add(fibre.z, c),
                    ];
                    let stress = Lanes::get_all(simd, stress);
                    for (place, entry) in [0, 1, 3].into_iter().enumerate() {
                        given.strain[entry].set(strain[place]);
                        given.stress[entry].set(stress[place]);
                    }
                    work = dot(stress, [strain[0], strain[1], strain[2] + strain[2]])
                        .mul_add(fibre.weight, work);
                }
            } else {
                let [twist, about_y, about_z] = [b * thickness * 0.5, c * thickness, d * thickness];
                for ((fibre, given), stress) in self.fibres.iter().zip(given).zip(stresses) {
                    let strain = [
                        about_y.mul_add(fibre.z, about_z.mul_add(-fibre.y, a)),
                        twist * fibre.shears[0],
                        twist * fibre.shears[1],
                    ];
                    let stress = Lanes::get_all(simd, stress);
                    for (place, entry) in [0, 3, 5].into_iter().enumerate() {
                        given.strain[entry].set(strain[place]);
                        given.stress[entry].set(stress[place]);
                    }
                    work = dot(stress, [strain[0], strain[1] * 2.0, strain[2] * 2.0])
                        .mul_add(fibre.weight, work);
                }
            }
            note[0].set(work);
        }
    }
}

impl Kernel {
    /// Keeps the stresses of the fibres, and fills in what `resist` needs.
    #[inline(always)]
    pub(super) fn sum_fibres<S: Simd>(
        &self,
        simd: S,
        structure: &Structure,
        block: &mut StructuralBlock,
        sections: &mut [Lanes],
        batch: &mut Batch,
        notes: &mut [Note],
    ) {
        let (zero, is_shell, properties) =
            (Real::splat(simd, 0.0), structure.is_shell(), &structure.properties);
        let (entries, is_direct) = (structure.reduction.entries(), batch.reduction.is_some());
        let is_plain = is_direct && structure.limits.is_empty() && self.band_row.is_none();
        for (index, section) in sections.chunks_exact_mut(structure.rows()).enumerate() {
            let (point, (head, stresses)) = (&mut block.points[index], section.split_at_mut(STRESSES));
            let (measure, [mut across, mut strength, mut flow, mut intact]) =
                (point.measure.get(simd), [zero; 4]);
            let (mut sums, mut stiffening) = ([zero; 6], zero + 1.0);
            for (place, (fibre, kept)) in
                structure.fibres.iter().zip(stresses.as_chunks_mut::<3>().0).enumerate()
            {
                let (answer, state) = batch.pack(index * structure.fibres.len() + place);
                let mut stress = [
                    answer.stress[0].get(simd),
                    answer.stress[entries[1]].get(simd),
                    answer.stress[entries[2]].get(simd),
                ];
                let mut own = answer.strength.get(simd);
                if !is_plain {
                    let mut has_failed = zero.simd_gt(if structure.limits.is_empty() { 1.0 } else { -1.0 });
                    for &(row, limit) in &structure.limits {
                        has_failed &= state[row].get(simd).simd_ge(limit);
                    }
                    stress = [
                        has_failed.select(zero, stress[0]),
                        has_failed.select(zero, stress[1]),
                        has_failed.select(zero, stress[2]),
                    ];
                    (own, intact) =
                        (has_failed.select(zero, own), intact + has_failed.select(zero, zero + fibre.weight));
                    if let Some(row) = self.band_row {
                        let (whole, width) = (measure * structure.layout.points as f64, state[row].get(simd));
                        state[row].set(
                            width.simd_lt(zero).select(if is_shell { whole.sqrt() } else { whole }, width),
                        );
                    }
                    // Whatever its bulk modulus, nothing that is free across is stiffer than four shear moduli.
                    let (bulk, shear) = (answer.bulk.get(simd), answer.shear.get(simd));
                    let present =
                        shear * 4.0 * shear.mul_add(1.0 / 3.0, bulk) / shear.mul_add(4.0 / 3.0, bulk);
                    let initial = properties.youngs_modulus / (1.0 - properties.poissons_ratio.powi(2));
                    stiffening = stiffening
                        .max(present * (1.0 / initial))
                        .max(shear * (1.0 / properties.shear_modulus));
                }
                Lanes::set_all(kept, stress);
                if is_shell {
                    for entry in 0..3 {
                        sums[entry] = stress[entry].mul_add(fibre.weight, sums[entry]);
                        sums[3 + entry] = stress[entry].mul_add(fibre.weight * fibre.z, sums[3 + entry]);
                    }
                } else {
                    sums[0] = stress[0].mul_add(fibre.weight, sums[0]);
                    sums[1] = stress[1].mul_add(
                        fibre.weight * fibre.shears[0],
                        stress[2].mul_add(fibre.weight * fibre.shears[1], sums[1]),
                    );
                    sums[2] = stress[0].mul_add(fibre.weight * fibre.z, sums[2]);
                    sums[3] = stress[0].mul_add(fibre.weight * -fibre.y, sums[3]);
                }
                across = answer.strain[2].get(simd).mul_add(fibre.weight, across);
                (strength, flow) =
                    (own.mul_add(fibre.weight, strength), answer.flow.get(simd).mul_add(fibre.weight, flow));
            }
            block.upcoming.fetch();
            let (old, strain) = (head[THICKNESS].get(simd), Lanes::get_all(simd, &point.strain));
            let thickness = across.mul_add(0.5, 1.0).mul_add(across * old, old);
            let [old_bulk, bulk] = if is_shell {
                [old, thickness]
            } else {
                [old * old * properties.area, thickness * thickness * properties.area]
            };
            let new_work = match is_shell {
                true => dot([sums[3], sums[4], sums[5] * 2.0], [strain[3], strain[4], strain[5]]).mul_add(
                    thickness,
                    dot([sums[0], sums[1], sums[2] * 2.0], [strain[0], strain[1], strain[2]]),
                ),
                false => dot([sums[1], sums[2], sums[3]], [strain[1], strain[2], strain[3]])
                    .mul_add(thickness, sums[0] * strain[0]),
            };
            let work = (notes[index][0].get(simd) * old_bulk)
                .mul_add(head[MEASURE].get(simd), new_work * bulk * measure)
                * 0.5;
            // Stress stiffens an element too, which counts once it nears the moduli.
            let prestress = if is_shell { sums[0].abs() + sums[1].abs() } else { sums[0].abs() };
            Lanes::set_all(
                &mut notes[index],
                [work, prestress.mul_add(1.0 / properties.youngs_modulus, stiffening)],
            );
            for entry in 0..6 {
                point.resultants[entry].set(
                    sums[entry] * if entry < if is_shell { 3 } else { 1 } { bulk } else { bulk * thickness },
                );
            }
            head[THICKNESS].set(thickness);
            head[MEASURE].set(measure);
            if !is_plain {
                head[INTACT].set(intact);
            }
            point.thickness.set(thickness);
            point.strength.set(strength);
            point.flow.set(flow);
        }
    }

    /// Adds the `live` elements to the tally, and scales their masses.
    #[inline(always)]
    #[expect(clippy::too_many_arguments, reason = "the parallel arrays of one loop")]
    pub(super) fn tally_sections<S: Simd>(
        &self,
        simd: S,
        structure: &Structure,
        step: &Step,
        live: Range<usize>,
        (points, sections, notes): (&[SectionPoint], &[Lanes], &[Note]),
        [scales, own_rates]: [&mut [Lanes]; 2],
        tally: &mut Tally,
    ) {
        let (zero, count) = (Real::splat(simd, 0.0), structure.layout.points);
        // Contact meets a sheet or a rod from the side, where nothing is crushed; but it may strike an edge or an end.
        let crush = Tally::crush(step) * 0.5 / structure.properties.youngs_modulus;
        for pack in 0..live.len().div_ceil(LANES) {
            let (elements, first) =
                (LANE_INDICES.get(simd) + (live.start + pack * LANES) as f64, &points[pack * count]);
            let (mut work, mut stiffening, mut volume, mut initial) =
                (first.work.get(simd), zero, zero, zero);
            for index in pack * count..(pack + 1) * count {
                let (thickness, [done, own]) =
                    (points[index].thickness.get(simd), Lanes::get_all(simd, &notes[index]));
                let bulk = if structure.is_shell() {
                    thickness
                } else {
                    thickness * thickness * structure.properties.area
                };
                (work, stiffening, volume) =
                    (work + done, stiffening.max(own), points[index].measure.get(simd).mul_add(bulk, volume));
                initial += sections[index * structure.rows() + VOLUME].get(simd);
            }
            let stiffness = first.stiffness.get(simd);
            let elastic = (stiffness * stiffening * volume * inverse(initial * self.density)).sqrt();
            if let Some(own) = own_rates.get_mut(pack) {
                own.set(elastic);
            }
            let crushing = if crush > 0.0 { (stiffness * crush).sqrt() } else { zero };
            let rate =
                Tally::scaled_rate(step, [elastic.max(crushing), elastic, crushing], scales.get_mut(pack));
            let (is_live, hourglass_work) =
                (elements.simd_lt(live.end as f64), first.hourglass_work.get(simd));
            tally.add(
                elements,
                rate,
                volume,
                elastic + work.abs(),
                [is_live.select(work, zero), is_live.select(hourglass_work, zero)],
            );
        }
    }
}
