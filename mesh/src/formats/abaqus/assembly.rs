//! Places the instances, resolves the members of sets, and names the groups.

use super::{Body, Entry, Instance, Member, SetCard, SetKind, Side, placement::Placement};
use crate::{
    formats::{
        deck::{At, Place, Result},
        draft::{Draft, ELEMENT_BYTES, NODE_BYTES, SKIPPED, Set, Shape},
        excerpt,
        numbering::Numbering,
    },
    limits,
    mesh::surface::face_key,
    text,
};
use std::collections::{HashMap, HashSet};

/// The node set, element set and surface of one name.
#[derive(Default)]
struct Named {
    name: String,
    place: Place,
    /// Nodes, then elements; none where no such set is defined.
    lists: [Option<Vec<u32>>; 2],
    surface: Set,
}

/// The numbers and names of an instance or of the model.
#[derive(Default)]
struct Scope {
    /// Nodes, then elements.
    numbers: [Numbering; 2],
    elements: Vec<u32>,
    sets: Vec<Named>,
    /// The place of each, by its name in capitals.
    index: HashMap<String, usize>,
}

type Instances = HashMap<String, Scope>;

pub(super) fn assemble(
    parts: &HashMap<String, Body>,
    instances: &[Instance],
    model: &Body,
    draft: &mut Draft,
) -> Result<()> {
    let (mut placed, mut cells, mut bytes) = (HashSet::new(), 0.0, 0.0);
    for Instance { part: name, body, place, .. } in instances {
        let missing = || place.fault(format!("part `{}` is not defined", excerpt(name)));
        for body in [parts.get(&name.to_uppercase()).ok_or_else(missing)?, body] {
            cells += body.elements.len() as f64;
            bytes += (body.elements.len() * ELEMENT_BYTES + body.nodes.len() * NODE_BYTES) as f64;
        }
        limits::check_cells(cells).and_then(|()| draft.budget.foresee(bytes, "the instances")).at(*place)?;
        placed.insert(name.to_uppercase());
    }
    draft.skip("parts without an instance", parts.len() - placed.len());

    let mut scopes = Instances::new();
    for Instance { name, part, body, placement, place } in instances {
        let scope =
            Scope::new(&[&parts[&part.to_uppercase()], body], placement.as_ref(), &Instances::new(), draft)?;
        if scopes.insert(name.to_uppercase(), scope).is_some() {
            return Err(place.fault(format!("instance `{}` is defined twice", excerpt(name))));
        }
    }
    let model = Scope::new(&[model], None, &scopes, draft)?;

    let (instance_names, mut spellings) =
        (HashSet::<String>::from_iter(scopes.keys().cloned()), HashMap::new());
    for Instance { name, place, .. } in instances {
        let Scope { elements, sets, .. } = scopes.remove(&name.to_uppercase()).unwrap_or_default();
        if model.index.contains_key(&name.to_uppercase()) {
            draft.skip("instance names that a set has too", 1);
        } else {
            draft.add_to_set(name, &Set { elements, ..Set::default() }).at(*place)?;
        }
        for (plain, set, _) in sets.into_iter().map(Named::joined) {
            for name in [format!("{name}.{plain}"), plain] {
                let key = name.to_uppercase();
                if !model.index.contains_key(&key) && !instance_names.contains(&key) {
                    draft.add_to_set(spellings.entry(key).or_insert(name), &set).at(*place)?;
                }
            }
        }
    }
    let mut sets = model.sets.into_iter().map(Named::joined);
    sets.try_for_each(|(name, set, place)| draft.add_to_set(&name, &set).at(place))
}

impl Named {
    fn joined(self) -> (String, Set, Place) {
        let (mut set, [nodes, elements]) = (self.surface, self.lists.map(Option::unwrap_or_default));
        set.nodes.extend(nodes);
        set.elements = elements;
        (self.name, set, self.place)
    }
}

impl Scope {
    fn new(
        bodies: &[&Body],
        placement: Option<&Placement>,
        instances: &Instances,
        draft: &mut Draft,
    ) -> Result<Self> {
        let mut scope = Self::default();
        let [nodes, elements] = &mut scope.numbers;
        for node in bodies.iter().flat_map(|body| &body.nodes) {
            let point = Placement::apply(placement, node.point);
            // The last definition of a node counts.
            match nodes.get(node.number).filter(|_| point.iter().all(|value| value.is_finite())) {
                Some(index) => {
                    draft.move_node(index, point);
                    draft.skip("definitions of nodes that a later one replaces", 1);
                }
                None => node.add(point, nodes, draft)?,
            }
        }
        for element in bodies.iter().flat_map(|body| &body.elements) {
            scope.elements.push(element.add(nodes, elements, draft)?);
        }
        for body in bodies {
            body.skipped.iter().for_each(|(things, &count)| draft.skip(things, count));
            body.sets.iter().try_for_each(|card| scope.add_set(card, instances, draft))?;
            for (nodes, thickness, place) in &body.thicknesses {
                let mut found = Vec::new();
                scope.resolve(nodes, 0, instances, &mut found, draft).at(*place)?;
                draft.node_thicknesses.extend(found.into_iter().map(|node| (node, *thickness)));
            }
        }
        Ok(scope)
    }

    fn add_set(&mut self, card: &SetCard, instances: &Instances, draft: &mut Draft) -> Result<()> {
        draft
            .budget
            .set(card.name.len())
            .and_then(|()| draft.budget.members(card.entries.len()))
            .at(card.place)?;
        let source = match &card.instance {
            Some(name) => (instances.get(&name.to_uppercase()))
                .ok_or_else(|| card.place.fault(format!("instance `{}` is not defined", excerpt(name))))?,
            None => &*self,
        };
        let of_elements = !matches!(card.kind, SetKind::Nodes | SetKind::NodeSurface);
        let (mut set, mut found) = (Set::default(), Vec::new());
        for entry in &card.entries {
            found.clear();
            source
                .resolve(&entry.member, usize::from(of_elements), instances, &mut found, draft)
                .at(entry.place)?;
            match card.kind {
                SetKind::Nodes | SetKind::NodeSurface => set.nodes.extend(&found),
                SetKind::Elements => set.elements.extend(&found),
                _ => found
                    .iter()
                    .try_for_each(|&element| add_piece(element, card.kind, entry, &mut set, draft))?,
            }
        }

        let index = *self.index.entry(card.name.to_uppercase()).or_insert(self.sets.len());
        if index == self.sets.len() {
            self.sets.push(Named { name: card.name.clone(), place: card.place, ..Named::default() });
        }
        let Named { lists: [nodes, elements], surface, .. } = &mut self.sets[index];
        let (list, mut members) = match card.kind {
            SetKind::Nodes | SetKind::NodesOfElements => (nodes.get_or_insert_default(), set.nodes),
            SetKind::Elements => (elements.get_or_insert_default(), set.elements),
            SetKind::NodeSurface => (&mut surface.nodes, set.nodes),
            SetKind::Surface => {
                surface.faces.extend(set.faces);
                surface.nodes.extend(set.nodes);
                (&mut surface.skins, set.skins)
            }
        };
        // Without repeats, sets that name each other several times do not grow.
        members.sort_unstable();
        members.dedup();
        list.extend(members);
        Ok(())
    }

    /// Appends the nodes (`list` 0) or elements (1) that a member stands for.
    fn resolve(
        &self,
        member: &Member,
        list: usize,
        instances: &Instances,
        found: &mut Vec<u32>,
        draft: &mut Draft,
    ) -> std::result::Result<(), String> {
        match member {
            Member::Number(number) => match self.numbers[list].get(*number) {
                Some(index) => found.push(index),
                None => draft.skip("undefined set members", 1),
            },
            Member::Range(range) if range.first == range.last => {
                found.extend(self.numbers[list].get(range.first))
            }
            Member::Range(range) => *found = self.numbers[list].within(*range, &mut draft.budget)?,
            Member::Name(name) => {
                let key = name.to_uppercase();
                let within = key
                    .match_indices('.')
                    .filter_map(|(at, _)| Some((instances.get(&key[..at])?, &key[at + 1..])));
                for (scope, rest) in std::iter::once((self, &*key)).chain(within) {
                    if let Some(members) =
                        scope.index.get(rest).and_then(|&set| scope.sets[set].lists[list].as_ref())
                    {
                        draft.budget.members(members.len())?;
                        found.extend(members);
                        return Ok(());
                    } else if let Some(number) = text::whole_number(rest.as_bytes()) {
                        return scope.resolve(&Member::Number(number), list, instances, found, draft);
                    }
                }
                let kind = ["node", "element"][list];
                return Err(format!(
                    "`{}` is neither a number nor the name of an earlier {kind} set",
                    excerpt(name)
                ));
            }
        }
        Ok(())
    }
}

/// Adds an element's nodes, or the faces that the entry names. Abaqus numbers faces as cells do.
fn add_piece(element: u32, kind: SetKind, entry: &Entry, set: &mut Set, draft: &mut Draft) -> Result<()> {
    if element >= SKIPPED {
        draft.skip("set members on skipped elements", 1);
        return Ok(());
    }
    draft.budget.members(2).at(entry.place)?;
    match (draft.element(element), entry.side) {
        ((_, corners), _) if kind == SetKind::NodesOfElements => set.nodes.extend(corners),
        (_, Side::Free) => set.skins.push(element),
        (_, Side::Sheet { is_top }) if draft.structural == Some(2) => {
            set.skins.push(element);
            draft.skip("sides SNEG (a pressure on a shell acts on its top)", usize::from(!is_top));
        }
        ((_, corners), Side::Edge(edge)) if draft.structural == Some(2) => {
            set.nodes.extend([0, 1].map(|end| corners[usize::from(edge + end) % corners.len()]));
        }
        ((Shape::Cell(kind), corners), Side::Numbered(side)) => {
            let missing = || entry.place.fault(format!("a {} has no face S{side}", kind.name()));
            let face = kind.faces().get(usize::from(side).wrapping_sub(1)).ok_or_else(missing)?;
            set.faces.push(face_key(face.iter().map(|&corner| corners[corner])));
        }
        _ => draft.skip("set faces that no cell has", 1),
    }
    Ok(())
}
