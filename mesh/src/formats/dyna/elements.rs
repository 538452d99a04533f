//! The `*ELEMENT` cards. Options add cards to each element, which have to be counted off.

use super::{Reader, card::Keyword};
use crate::{
    CellKind::{self, *},
    formats::{
        deck::{At, Result},
        listing::Element,
    },
};

/// The higher-order solids, with their cards of ten nodes.
const HIGHER: [(&str, CellKind, u64); 8] = [
    ("H20", Hexahedron, 2),
    ("H27", Hexahedron, 3),
    ("H64", Hexahedron, 7),
    ("P15", Prism, 2),
    ("P21", Prism, 3),
    ("P40", Prism, 4),
    ("T15", Tetrahedron, 2),
    ("T20", Tetrahedron, 2),
];
/// Options of solids that leave the cards of nodes as they are.
const SOLID_OPTIONS: [&str; 9] =
    ["ORTHO", "DOF", "TET4TOTET10", "T4TOT10", "T4TOT15", "P6TOP21", "H8TOH20", "H8TOH27", "H8TOH64"];
const SHELL_OPTIONS: [&str; 8] = ["THICKNESS", "BETA", "MCID", "OFFSET", "DOF", "SHL4", "TO", "SHL8"];

/// Each of these adds one card to a beam.
const BEAM_OPTIONS: [&str; 9] =
    ["THICKNESS", "SCALAR", "SCALR", "SECTION", "PID", "OFFSET", "ORIENTATION", "WARPAGE", "ELBOW"];

pub(super) struct Listed {
    pub element: Element,
    pub part: u64,
}

impl Reader<'_> {
    pub(super) fn elements(&mut self, keyword: &Keyword) -> Result<()> {
        let known = [&SOLID_OPTIONS[..], &HIGHER.map(|form| form.0)].concat();
        if let Some(options) = keyword.options("ELEMENT_SOLID", &known) {
            return self.solids(keyword, &options);
        } else if let Some(options) = keyword.options("ELEMENT_SHELL", &SHELL_OPTIONS) {
            return self.shells(keyword, &options);
        } else if let Some(options) =
            keyword.options("ELEMENT_BEAM", &BEAM_OPTIONS).filter(|_| self.draft.structural == Some(1))
        {
            return self.beams(keyword, &options);
        }
        let things = match &keyword.name["ELEMENT_".len()..] {
            "BEAM" => "beam elements",
            "TSHELL" => "thick shell elements",
            "DISCRETE" => "discrete elements",
            "MASS" => "mass elements",
            "SPH" => "SPH particles",
            name if name.starts_with("SOLID") => {
                let cause =
                    format!("{} is not supported, and the mesh would have holes without it", keyword.title());
                return Err(keyword.place.fault(cause));
            }
            _ => return self.skip(keyword),
        };
        while self.filled_card()?.is_some() {
            self.draft.skip(things, 1);
        }
        Ok(())
    }

    fn solids(&mut self, keyword: &Keyword, options: &[&str]) -> Result<()> {
        let higher = HIGHER.iter().find(|form| options.contains(&form.0));
        let has = |option| u64::from(options.contains(&option));
        let more = higher.map_or(0, |form| form.2 - 1) + 2 * has("ORTHO") + has("DOF");
        while let Some(line) = self.filled_card()? {
            let (mut fields, place) = (keyword.fields(&line)?, line.place);
            let (number, part) = (fields.number(8, "an element number")?, fields.number(8, "a part number")?);
            let (mut nodes, second) =
                ([0; 10], fields.is_empty().then(|| self.needed_card(keyword, place)).transpose()?);
            if let Some(second) = &second {
                fields = keyword.fields(second)?;
            }
            for node in &mut nodes[..if second.is_some() { 10 } else { 8 }] {
                *node = fields.whole(8, "a node number")?;
            }
            if second.is_none()
                && (higher.is_some() || (fields.has_commas() && fields.whole(8, "a node number")? != 0))
            {
                return Err(place
                    .fault("a solid with more than 8 nodes must list them below the card with its number"));
            }
            let count = nodes.iter().rposition(|&node| node != 0).map_or(0, |last| last + 1);
            let kind = match (higher, count) {
                (Some(form), 10) => form.1,
                // Some writers fill the ten fields of a first-order element with its last node.
                (None, 10) if nodes[8..] == [nodes[7]; 2] => Hexahedron,
                (None, 4 | 10) => Tetrahedron,
                (None, 8) => Hexahedron,
                _ => {
                    return Err(place.fault(format!(
                        "solid {number} has {count} nodes on its card; it needs 8, with repeats if it is no hexahedron, or 10 (a blank line counts as a card)"
                    )));
                }
            };
            self.pass(more, keyword, place)?;
            // Options such as `TET4TOTET10` have LS-DYNA add the nodes.
            let is_higher = count == 10 && (higher.is_some() || kind == Tetrahedron)
                || options.iter().any(|option| option.contains("TO"));
            let element = Element {
                number,
                kind: Some(kind),
                // Those of cubic tetrahedra do not lie in the middles.
                corners: std::array::from_fn(|at| {
                    if higher.is_some() && at >= kind.corners() { 0 } else { nodes[at] }
                }),
                is_higher,
                place,
            };
            self.draft.budget.push(&mut self.model.solids, Listed { element, part }).at(place)?;
        }
        Ok(())
    }

    fn beams(&mut self, keyword: &Keyword, options: &[&str]) -> Result<()> {
        while let Some(line) = self.filled_card()? {
            let (mut fields, place, mut corners) = (keyword.fields(&line)?, line.place, [0; 10]);
            let (number, part) = (fields.number(8, "an element number")?, fields.number(8, "a part number")?);
            for node in &mut corners[..2] {
                *node = fields.number(8, "a node number")?;
            }
            let [third, releases @ ..] =
                [(); 5].map(|()| crate::text::number(fields.next(8)).is_some_and(|own| own != 0.0));
            self.draft
                .skip("beams' orientations, sections and offsets", usize::from(third || !options.is_empty()));
            self.draft.skip("releases of beams", usize::from(releases.contains(&true)));
            self.pass(options.len() as u64, keyword, place)?;
            let element = Element { number, kind: Some(Line), corners, is_higher: false, place };
            self.draft.budget.push(&mut self.model.beams, Listed { element, part }).at(place)?;
        }
        Ok(())
    }

    fn shells(&mut self, keyword: &Keyword, options: &[&str]) -> Result<()> {
        let has = |names: &[&str]| u64::from(names.iter().any(|name| options.contains(name)));
        let (thickness, more) = (has(&["THICKNESS", "BETA", "MCID"]), has(&["OFFSET"]) + has(&["DOF"]));
        while let Some(line) = self.filled_card()? {
            let (mut fields, place, mut corners) = (keyword.fields(&line)?, line.place, [0; 10]);
            let (number, part) = (fields.number(8, "an element number")?, fields.number(8, "a part number")?);
            for node in &mut corners[..8] {
                *node = fields.whole(8, "a node number")?;
            }
            let is_read = thickness == 1 && self.draft.structural == Some(2);
            if is_read {
                let line = self.needed_card(keyword, place)?;
                let (mut fields, count) =
                    (keyword.fields(&line)?, if [0, corners[2]].contains(&corners[3]) { 3 } else { 4 });
                let values = (0..count).map(|_| fields.real(16)).collect::<Result<Vec<_>>>()?;
                if values.iter().any(|&own| own < 0.0) {
                    return Err(line.place.fault(format!("shell {number} has a negative thickness")));
                }
                // Zero leaves a corner's thickness to the section.
                if values.iter().all(|&own| own > 0.0) {
                    self.draft.budget.take(40, "the mesh up to here").at(place)?;
                    self.draft.thicknesses.insert(number, values.iter().sum::<f64>() / f64::from(count));
                } else {
                    self.draft.skip(
                        "thicknesses of shells that lack one at some corners",
                        usize::from(values.iter().any(|&own| own > 0.0)),
                    );
                }
            }
            if self.draft.structural == Some(2) {
                self.draft.skip("offsets of shells", has(&["OFFSET"]) as usize);
            }
            // Nodes on the edges have a card of thicknesses to themselves.
            self.pass(
                thickness * (1 + u64::from(corners[4] != 0)) + more - u64::from(is_read),
                keyword,
                place,
            )?;
            let kind = Some(if corners[3] == 0 { Triangle } else { Quadrilateral });
            let element = Element {
                number,
                kind,
                corners,
                is_higher: corners[4] != 0 || options.contains(&"SHL8"),
                place,
            };
            self.draft.budget.push(&mut self.model.shells, Listed { element, part }).at(place)?;
        }
        Ok(())
    }
}
