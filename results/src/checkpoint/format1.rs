//! The migration of format 1, which packed several quantities into one list, to the named records of format 2. Lists of one
//! quantity kept their names. This describes files that exist, so it never follows a change of the engine.

use std::collections::HashMap;

pub(super) type Records = HashMap<String, Vec<f64>>;

/// The records that follow each other in a list, and the numbers in each.
type Columns = &'static [(&'static str, usize)];

/// How a list was made up.
enum Section {
    Once(Columns),
    /// A count, and so many rows.
    Counted(Columns),
    /// Rows up to the end of the list.
    Rest(Columns),
    /// A count of elements, each as its number, the count of its corners, and those.
    Elements(&'static str),
    /// Zero or one, for whether the sections are there.
    Maybe(&'static [Section]),
}

use Section::{Counted, Elements, Maybe, Once, Rest};

const CRACK: Columns = &[
    ("mesh/cracks/face", 2),
    ("mesh/cracks/other_face", 2),
    ("mesh/cracks/mate", 1),
    ("mesh/cracks/is_broken", 1),
    ("mesh/cracks/peak_opening", 1),
    ("mesh/cracks/opening", 3),
    ("mesh/cracks/force", 3),
];

#[rustfmt::skip]
const LISTS: &[(&str, &[Section])] = &[
    ("clock", &[Once(&[("clock/steps", 1), ("clock/time", 1), ("clock/last_step", 1), ("clock/last_time", 1)])]),
    ("energy", &[Once(&[
        ("energy/initial", 1), ("energy/internal", 1), ("energy/hourglass", 1), ("energy/lost", 1), ("energy/fracture", 1),
        ("energy/peak_total", 1), ("energy/peak_supplied", 1), ("energy/external", 2), ("energy/contact", 2),
        ("energy/damping", 2), ("energy/rippling_since", 1),
    ])]),
    ("loads/wall_forces", &[Once(&[("loads/wall_span", 1)]), Rest(&[("loads/wall_impulses", 3)])]),
    ("bodies", &[Rest(&[("bodies/velocity", 12), ("bodies/rotation_rates", 18), ("bodies/rotation", 9)])]),
    ("contact/gauges", &[
        Once(&[("contact/odometer", 1), ("contact/halo", 1), ("contact/last_span", 1)]),
        Rest(&[("contact/wall_anchors", 3)]),
    ]),
    ("adapt/gauges", &[Once(&[
        ("adapt/peak", 1), ("adapt/next_reading", 1), ("adapt/readings", 1), ("adapt/changes", 1), ("adapt/finest_level", 1),
        ("adapt/withheld", 1),
    ])]),
    ("remesh", &[
        Once(&[("remesh/changes", 1), ("remesh/failures", 1), ("remesh/mass_error", 1)]),
        Counted(&[("remesh/resting_until", 1)]),
    ]),
    ("mesh/patches", &[Counted(&[("mesh/patches", 1)])]),
    ("mesh/opened", &[Counted(&[("mesh/opened", 1)])]),
    ("mesh/cracks", &[Counted(&[
        CRACK[0], CRACK[1],
        CRACK[2], CRACK[3], CRACK[4], CRACK[5], CRACK[6], CRACK[2], CRACK[3], CRACK[4], CRACK[5], CRACK[6],
        CRACK[2], CRACK[3], CRACK[4], CRACK[5], CRACK[6], CRACK[2], CRACK[3], CRACK[4], CRACK[5], CRACK[6],
    ])]),
    ("mesh/descent", &[Maybe(&[
        Counted(&[("mesh/descent/part_ends", 1)]), Counted(&[("mesh/descent/cells", 1)]), Counted(&[("mesh/descent/starts", 3)]),
        Counted(&[("mesh/descent/faces", 4)]), Counted(&[("mesh/descent/nodes", 3)]), Counted(&[("mesh/descent/points", 3)]),
        Elements("mesh/descent/elements"),
    ])]),
    ("record/elements", &[Once(&[("record/element_steps", 1), ("record/peak_elements", 1)])]),
    ("record/overlap", &[Once(&[
        ("record/deepest_overlap", 1), ("record/burial_depth", 1), ("record/burial_time", 1), ("record/burial_cells", 2),
    ])]),
    ("record/threads", &[Once(&[
        ("record/first_threads", 1), ("record/peak_threads", 1), ("record/renewals", 1), ("record/migrations", 1),
        ("record/evenness", 2),
    ])]),
    ("record/seconds", &[Once(&[
        ("record/seconds/loop", 1), ("record/seconds/elements", 1), ("record/seconds/nodes", 1), ("record/seconds/contact", 1),
        ("record/seconds/adapt", 1), ("record/seconds/output", 1),
    ])]),
    ("record/output", &[Once(&[("record/rows", 1), ("record/frames", 1)])]),
];

/// The records that format 2 has in place of the lists that `read` finds. The error names a list that is not as it should be.
pub(super) fn upgrade(read: impl Fn(&str) -> Option<Vec<f64>>) -> Result<Records, &'static str> {
    let mut records = Records::new();
    for &(name, sections) in LISTS {
        // Only a model with contact or refinement has their lists.
        let Some(list) = read(name) else { continue };
        let mut rest = &list[..];
        sections.iter().for_each(|section| section.declare(&mut records));
        let split = sections.iter().try_for_each(|section| section.split(&mut rest, &mut records));
        split.filter(|()| rest.is_empty()).ok_or(name)?;
    }
    Ok(records)
}

impl Section {
    /// A record without rows is empty, not absent.
    fn declare(&self, records: &mut Records) {
        match *self {
            Once(columns) | Counted(columns) | Rest(columns) => {
                records.extend(columns.iter().map(|&(name, _)| (name.into(), Vec::new())));
            }
            Elements(name) => _ = records.insert(name.into(), Vec::new()),
            Maybe(sections) => sections.iter().for_each(|section| section.declare(records)),
        }
    }

    /// Moves its numbers from the front of `list` to their records.
    fn split(&self, list: &mut &[f64], records: &mut Records) -> Option<()> {
        let count = |list: &mut &[f64]| list.split_off_first().map(|&count| count as usize);
        let mut row = |list: &mut &[f64], columns: &[(&str, usize)]| {
            columns.iter().try_for_each(|&(name, width)| {
                records.get_mut(name)?.extend(list.split_off(..width)?);
                Some(())
            })
        };
        match *self {
            Once(columns) => row(list, columns),
            Counted(columns) => (0..count(list)?).try_for_each(|_| row(list, columns)),
            Rest(columns) => {
                while !list.is_empty() {
                    row(list, columns)?;
                }
                Some(())
            }
            Elements(name) => (0..count(list)?).try_for_each(|_| {
                let corners = *list.get(1)? as usize;
                row(list, &[(name, corners.saturating_add(2))])
            }),
            Maybe(sections) => match count(list)? {
                0 => Some(()),
                _ => sections.iter().try_for_each(|section| section.split(list, records)),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn upgraded(name: &str, list: &[f64]) -> Result<Records, &'static str> {
        upgrade(|wanted| (wanted == name).then(|| list.into()))
    }

    #[test]
    fn rows_are_split_into_columns() {
        let records = upgraded("bodies", &Vec::from_iter((0..78).map(f64::from))).unwrap();
        assert_eq!(records["bodies/rotation"], Vec::from_iter((30..39).chain(69..78).map(f64::from)));
        assert_eq!(records.len(), 3);
        assert!(upgraded("mesh/descent", &[0.0]).unwrap()["mesh/descent/points"].is_empty());
    }

    #[test]
    fn a_list_of_another_length_is_named() {
        for (name, list) in [
            ("clock", &[1.0; 3][..]),
            ("clock", &[1.0; 5]),
            ("bodies", &[1.0; 40]),
            ("mesh/patches", &[1e300, 1.0]),
            ("mesh/descent", &[1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 7.0, 1e300]),
        ] {
            assert_eq!(upgraded(name, list), Err(name));
        }
    }
}
