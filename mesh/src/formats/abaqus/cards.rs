//! The cards that list nodes, elements, sets and surfaces.

use super::{
    Body, Entry, Member, Reader, SetCard, SetKind, Side,
    placement::{Placement, sin_cos},
    syntax::{Keyword, fields, label, reals, whole},
    types,
};
use crate::{
    CellKind, Vector,
    formats::{
        deck::{At, Line, Place, Result},
        excerpt,
        listing::{Element, Node},
        numbering::Range,
    },
    text,
};
use std::ops::RangeInclusive;

/// A line of an unknown element type goes on only if it has this many fields, as shorter ones often end
/// in a comma without a reason.
const FULL_LINE: usize = 11;

impl Reader<'_> {
    pub(super) fn nodes(&mut self, keyword: &Keyword, body: &mut Body) -> Result<()> {
        keyword.allow(&["NSET", "SYSTEM", "INPUT"])?;
        let cylindrical = match &*keyword.get("SYSTEM").unwrap_or("R").to_ascii_uppercase() {
            "R" | "RECTANGULAR" => false,
            "C" | "CYLINDRICAL" => true,
            other => {
                return Err(keyword
                    .place
                    .fault(format!("*NODE with SYSTEM={} is not supported", excerpt(other))));
            }
        };
        if self.system.is_some_and(|system| system.1) {
            let cause =
                "a *SYSTEM from another part or level is still in force; end it with an empty *SYSTEM";
            return Err(keyword.place.fault(cause));
        }
        self.follow_input(keyword)?;
        let first = body.nodes.len();
        while let Some(line) = self.whole_data()? {
            let (mut fields, place) = (fields(&line), line.place);
            let number = whole(fields.next(), "a node number", place)?;
            let mut point = Vector::from(reals::<3>(fields, place)?);
            if cylindrical {
                let (sin, cos) = sin_cos(point.y);
                point = Vector::new(point.x * cos, point.x * sin, point.z);
            }
            let point = Placement::apply(self.system.as_ref().map(|system| &system.0), point);
            self.draft.budget.push(&mut body.nodes, Node { number, point, place }).at(place)?;
        }
        let numbers = body.nodes[first..].iter().map(|node| node.number);
        self.own_set(keyword, SetKind::Nodes, numbers, &mut body.sets)
    }

    pub(super) fn elements(&mut self, keyword: &Keyword, body: &mut Body) -> Result<()> {
        keyword.allow(&["TYPE", "ELSET", "INPUT"])?;
        let name = keyword.required("TYPE")?.to_ascii_uppercase();
        let structural = self.draft.structural.and_then(|dimension| types::structural(&name, dimension));
        let (known, first) = (types::continuum(&name).or(structural), body.elements.len());
        self.follow_input(keyword)?;
        while let Some(mut line) = self.whole_data()? {
            let place = line.place;
            let element = if let Some((kind, nodes)) = &known {
                self.cell(line, *kind, nodes)?
            } else {
                let number = whole(fields(&line).next(), "an element number", place)?;
                while line.ends_with(',') && fields(&line).count() >= FULL_LINE {
                    let Some(next) = self.whole_data()? else { break };
                    line = next;
                }
                Element { number, kind: None, corners: [0; 10], is_higher: false, place }
            };
            self.draft.budget.push(&mut body.elements, element).at(place)?;
        }
        if known.is_none() && body.elements.len() > first {
            self.draft.budget.take(200, "the mesh up to here").at(keyword.place)?;
            *body.skipped.entry(types::plural(&name)).or_default() += body.elements.len() - first;
        }
        let numbers = body.elements[first..].iter().map(|element| element.number);
        self.own_set(keyword, SetKind::Elements, numbers, &mut body.sets)
    }

    /// Reads an element over as many lines as it takes, and keeps its corners, which come first.
    fn cell(&mut self, mut line: Line, kind: CellKind, nodes: &RangeInclusive<usize>) -> Result<Element> {
        let (place, mut corners, mut count) = (line.place, [0; 10], 0);
        let number = whole(fields(&line).next(), "an element number", place)?;
        for lead in std::iter::once(1).chain(std::iter::repeat(0)) {
            for field in fields(&line).skip(lead) {
                if count < *nodes.start() {
                    let node = whole(Some(field), "a node number", line.place)?;
                    corners.get_mut(count).into_iter().for_each(|corner| *corner = node);
                }
                count += 1;
            }
            // CalculiX needs no comma where a second-order element goes on.
            let goes_on = line.ends_with(',') && kind != CellKind::Line
                || (*nodes.start() > 8 && count < *nodes.start());
            let Some(next) = (if goes_on && count < *nodes.end() { self.whole_data()? } else { None }) else {
                break;
            };
            line = next;
        }
        if !nodes.contains(&count) {
            return Err(place
                .fault(format!("element {number} has {count} nodes where its type needs {}", nodes.end())));
        }
        let mut is_higher = count > kind.corners();
        if kind == CellKind::Line {
            self.draft.skip("beams' orientations", count - nodes.start());
            // The middle node of a line comes between its ends.
            (is_higher, corners[1]) = (*nodes.start() == 3, corners[nodes.start() - 1]);
        }
        Ok(Element { number, kind: Some(kind), corners, is_higher, place })
    }

    pub(super) fn thicknesses(&mut self, keyword: &Keyword, body: &mut Body) -> Result<()> {
        keyword.allow(&["INPUT"])?;
        self.follow_input(keyword)?;
        while let Some(line) = self.data()? {
            let (mut fields, place) = (fields(&line), line.place);
            let (nodes, [thickness]) =
                (member(fields.next().unwrap_or_default(), place)?, reals::<1>(fields.take(1), place)?);
            if thickness <= 0.0 {
                return Err(place.fault("a thickness must be positive"));
            }
            self.draft.budget.push(&mut body.thicknesses, (nodes, thickness, place)).at(place)?;
        }
        Ok(())
    }

    /// The set that a `*NODE` or `*ELEMENT` card may name for all that it lists.
    fn own_set(
        &mut self,
        keyword: &Keyword,
        kind: SetKind,
        numbers: impl Iterator<Item = u64>,
        sets: &mut Vec<SetCard>,
    ) -> Result<()> {
        let Some(name) = keyword.label(if kind == SetKind::Nodes { "NSET" } else { "ELSET" })? else {
            return Ok(());
        };
        let mut card = self.set_card(keyword, name, kind)?;
        for number in numbers {
            match card.entries.last_mut().map(|entry| &mut entry.member) {
                Some(Member::Range(range)) if range.last + 1 == number => range.last = number,
                _ => {
                    let member = Member::Range(Range { first: number, last: number, step: 1 });
                    self.enter(&mut card, member, Side::Free, keyword.place)?;
                }
            }
        }
        sets.push(card);
        Ok(())
    }

    fn set_card(&mut self, keyword: &Keyword, name: String, kind: SetKind) -> Result<SetCard> {
        self.draft.budget.set(name.len()).at(keyword.place)?;
        Ok(SetCard {
            name,
            kind,
            instance: keyword.label("INSTANCE")?,
            entries: Vec::new(),
            place: keyword.place,
        })
    }

    fn enter(&mut self, card: &mut SetCard, member: Member, side: Side, place: Place) -> Result<()> {
        if let Member::Name(name) = &member {
            self.draft.budget.take(32 + name.len(), "the sets").at(place)?;
        }
        self.draft.budget.push(&mut card.entries, Entry { member, side, place }).at(place)
    }

    pub(super) fn set(&mut self, keyword: &Keyword, body: &mut Body) -> Result<()> {
        keyword.allow(&[&keyword.name, "ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED", "INPUT"])?;
        let kind = match (&*keyword.name, keyword.get("ELSET")) {
            ("ELSET", _) => SetKind::Elements,
            (_, None) => SetKind::Nodes,
            (_, Some(_)) => SetKind::NodesOfElements,
        };
        let mut card = self.set_card(keyword, keyword.required(&keyword.name)?, kind)?;
        if kind == SetKind::NodesOfElements && keyword.get("ELSET") != Some("") {
            self.enter(&mut card, Member::Name(keyword.required("ELSET")?), Side::Free, keyword.place)?;
        }
        self.follow_input(keyword)?;
        while let Some(line) = self.data()? {
            let (mut fields, place) = (fields(&line), line.place);
            if keyword.get("GENERATE").is_some() {
                let first = whole(fields.next(), "the first number of a range", place)?;
                let last = whole(fields.next(), "the last number of a range", place)?;
                let step = whole(fields.next().or(Some("1")), "a step", place)?;
                if let Some(more) = fields.next() {
                    return Err(place.unexpected("one range on a line", more));
                }
                self.enter(&mut card, Member::Range(Range { first, last, step }), Side::Free, place)?;
            } else {
                for field in fields.filter(|field| !field.is_empty()) {
                    self.enter(&mut card, member(field, place)?, Side::Free, place)?;
                }
            }
        }
        body.sets.push(card);
        Ok(())
    }

    pub(super) fn surface(&mut self, keyword: &Keyword, body: &mut Body) -> Result<()> {
        let is_plain = keyword.unknown(&["NAME", "TYPE", "INTERNAL", "TRIM", "PROPERTY"]).is_none();
        let kind = match &*keyword.get("TYPE").unwrap_or("ELEMENT").to_ascii_uppercase() {
            kind if is_plain && kind.len() > 1 && "ELEMENT".starts_with(kind) => SetKind::Surface,
            kind if is_plain && !kind.is_empty() && "NODE".starts_with(kind) => SetKind::NodeSurface,
            _ => return self.skip(keyword),
        };
        let mut card = self.set_card(keyword, keyword.required("NAME")?, kind)?;
        while let Some(line) = self.data()? {
            let (mut fields, place) = (fields(&line), line.place);
            // A blank in place of the elements stands for the whole model.
            let member = match fields.next().unwrap_or_default() {
                "" => return self.skip(keyword),
                field => member(field, place)?,
            };
            let side = match fields.next().filter(|_| kind == SetKind::Surface).map(str::as_bytes) {
                None => Side::Free,
                Some([b'S' | b's', digit @ b'0'..=b'9']) => Side::Numbered(digit - b'0'),
                Some([b'E' | b'e', digit @ b'1'..=b'4']) => Side::Edge(digit - b'1'),
                Some(side) if side.eq_ignore_ascii_case(b"SPOS") => Side::Sheet { is_top: true },
                Some(side) if side.eq_ignore_ascii_case(b"SNEG") => Side::Sheet { is_top: false },
                Some(_) => Side::Other,
            };
            self.enter(&mut card, member, side, place)?;
        }
        if card.entries.is_empty() {
            return self.skip(keyword);
        }
        body.sets.push(card);
        Ok(())
    }
}

fn member(field: &str, place: Place) -> Result<Member> {
    match text::whole_number(field.as_bytes()) {
        None if !field.starts_with('<') => label(field, place).map(Member::Name),
        _ => whole(Some(field), "a number", place).map(Member::Number),
    }
}
