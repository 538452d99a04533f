//! Joins elements to their nodes, and makes groups of parts and sets, by number and by title.

use super::{
    Model,
    sets::{Kind, Member, Sets},
};
use crate::{
    formats::{
        deck::{At, Place, Result},
        draft::{Draft, Set},
        numbering::Numbering,
    },
    mesh::surface::face_key,
};
use std::collections::{BTreeMap, HashSet};

const MAX_NESTING: usize = 100;

#[derive(Default)]
struct Resolver {
    /// Nodes, solids, shells, beams and parts, in the order of `Kind`.
    numbers: [Numbering; 5],
    /// The number and elements of each part.
    parts: Vec<(u64, Set)>,
    /// None for a set that is not known in full.
    done: BTreeMap<(Kind, u64), Option<Set>>,
}

impl Model {
    pub(super) fn build(self, draft: &mut Draft) -> Result<()> {
        let mut resolver = Resolver::default();
        let [nodes, solids, shells, beams, parts] = &mut resolver.numbers;
        *nodes = self.nodes;
        let mut plane = HashSet::new();
        for part in &self.parts {
            if !parts.insert(part.number, resolver.parts.len() as u32) {
                return Err(part.place.fault(format!("part {} is defined twice", part.number)));
            }
            resolver.parts.push((part.number, Set::default()));
            plane.extend(
                (self.solids.is_empty() && self.plane_sections.contains(&part.section))
                    .then_some(part.number),
            );
        }
        for (list, elements, are_shells) in
            [(self.solids, solids, false), (self.shells, shells, true), (self.beams, beams, false)]
        {
            for mut listed in list {
                if are_shells && !plane.contains(&listed.part) && draft.structural != Some(2) {
                    listed.element.kind = None;
                    draft.skip("shell elements", 1);
                }
                let index = listed.element.add(nodes, elements, draft)?;
                // A file with the mesh alone has no *PART cards.
                if parts.insert(listed.part, resolver.parts.len() as u32) {
                    draft.budget.set(0).at(listed.element.place)?;
                    resolver.parts.push((listed.part, Set::default()));
                }
                parts
                    .get(listed.part)
                    .into_iter()
                    .for_each(|part| resolver.parts[part as usize].1.elements.push(index));
            }
        }
        for (&key, listed) in &self.sets {
            resolver.resolve(key, &self.sets, 0, listed.place, draft)?;
        }

        let mut groups = Vec::new();
        for (index, (number, set)) in resolver.parts.iter().enumerate() {
            let part = self.parts.get(index);
            let titles = part.map_or(&[][..], |part| std::slice::from_ref(&part.title));
            groups.push((
                format!("part-{number}"),
                titles,
                set,
                part.map(|part| part.place).unwrap_or_default(),
            ));
        }
        for (key, listed) in &self.sets {
            match &resolver.done[key] {
                Some(set) => groups.push((
                    format!("{}-set-{}", key.0.name(), key.1),
                    &listed.titles,
                    set,
                    listed.place,
                )),
                None => {
                    draft.skip("sets that build on skipped or undefined sets", usize::from(!listed.unread))
                }
            }
        }
        let numbered: HashSet<_> = groups.iter().map(|group| &group.0).collect();
        // A title that a skipped set has too would name a group with members missing.
        let unknown = self.sets.iter().filter(|(key, _)| resolver.done[key].is_none());
        let spoilt: HashSet<_> = unknown.flat_map(|(_, listed)| &listed.titles).collect();
        for (name, titles, set, place) in &groups {
            draft.add_to_set(name, set).at(*place)?;
            let titles: HashSet<_> =
                titles.iter().filter(|title| !title.is_empty() && *title != name).collect();
            for title in titles {
                if numbered.contains(title) || spoilt.contains(title) {
                    draft.skip("ambiguous titles", 1);
                } else {
                    draft.add_to_set(title, set).at(*place)?;
                }
            }
        }
        Ok(())
    }
}

impl Resolver {
    fn resolve(
        &mut self,
        key: (Kind, u64),
        sets: &Sets,
        depth: usize,
        from: Place,
        draft: &mut Draft,
    ) -> Result<()> {
        let (kind, number) = key;
        let Some(listed) = sets.get(&key).filter(|_| !self.done.contains_key(&key)) else { return Ok(()) };
        if depth > MAX_NESTING {
            let kind = kind.name();
            return Err(from.fault(format!(
                "{kind} set {number} holds itself, or sets are nested over {MAX_NESTING} deep"
            )));
        }
        let (mut set, mut indices, mut is_whole) = (Set::default(), Vec::new(), !listed.unread);
        let mut others = Vec::new();
        for &(ref member, place) in &listed.members {
            match *member {
                Member::Number(number) => match self.numbers[kind as usize].get(number) {
                    Some(index) => indices.push(index),
                    None => draft.skip("undefined set members", 1),
                },
                Member::Range(range) => {
                    indices.extend(self.numbers[kind as usize].within(range, &mut draft.budget).at(place)?);
                }
                Member::Segment(nodes) => {
                    let nodes =
                        nodes.iter().filter(|&&node| node != 0).map(|&node| self.numbers[0].get(node));
                    match nodes.collect::<Option<Vec<_>>>() {
                        Some(nodes) => set.faces.push(face_key(nodes)),
                        None => draft.skip("undefined set members", 1),
                    }
                }
                Member::Set(other) => others.push((other, place)),
                Member::Sets(ref range) => {
                    let within =
                        sets.range((kind, *range.start())..=(kind, *range.end())).filter(|own| *own.0 != key);
                    let before = others.len();
                    others.extend(within.map(|(&(_, other), _)| (other, place)));
                    draft.budget.members(others.len() - before).at(place)?;
                }
            }
        }
        for (other, place) in others {
            self.resolve((kind, other), sets, depth + 1, place, draft)?;
            let Some(Some(Set { elements, nodes, faces, .. })) = self.done.get(&(kind, other)) else {
                is_whole = false;
                continue;
            };
            draft.budget.members(elements.len() + nodes.len() + 2 * faces.len()).at(place)?;
            set.elements.extend(elements);
            set.nodes.extend(nodes);
            set.faces.extend(faces);
        }
        match kind {
            Kind::Node => set.nodes.extend(indices),
            Kind::Part => {
                for elements in indices.iter().map(|&part| &self.parts[part as usize].1.elements) {
                    draft.budget.members(elements.len()).at(listed.place)?;
                    set.elements.extend(elements);
                }
            }
            _ => set.elements.extend(indices),
        }
        // Without repeats, sets that name each other several times do not grow.
        for list in [&mut set.nodes, &mut set.elements] {
            list.sort_unstable();
            list.dedup();
        }
        set.faces.sort_unstable();
        set.faces.dedup();
        self.done.insert(key, is_whole.then_some(set));
        Ok(())
    }
}
