//! `*PART`, for its title and section, and `*SECTION_SHELL`, which tells plane cells from shells.

use super::{Reader, card::Keyword};
use crate::formats::deck::{At, Place, Result};

/// Each of these adds one card to a part.
const ONE_CARD: [&str; 5] = ["REPOSITION", "CONTACT", "PRINT", "ATTACHMENT", "FIELD"];

/// Plane stress, plane strain and axisymmetry; and the like without a mesh, with cracks, or with a singularity.
const PLANE_FORMULATIONS: [f64; 8] = [12.0, 13.0, 14.0, 15.0, 43.0, 44.0, 52.0, 55.0];

pub(super) struct Part {
    pub number: u64,
    pub title: String,
    pub section: String,
    pub place: Place,
}

impl Reader<'_> {
    pub(super) fn parts(&mut self, keyword: &Keyword) -> Result<()> {
        let known = [&ONE_CARD[..], &["INERTIA", "NODES", "AVERAGED"]].concat();
        let Some(options) = keyword.options("PART", &known) else { return self.skip(keyword) };
        while let Some((title, line)) = self.titled_card(keyword)? {
            let (mut fields, place) = (keyword.fields(&line)?, line.place);
            let number = fields.number(10, "a part number, one line below the part's title,")?;
            let section = fields.label(10)?;
            if options.contains(&"INERTIA") {
                let line = self.needed_card(keyword, place)?;
                let mut fields = keyword.fields(&line)?;
                (0..4).for_each(|_| _ = fields.next(10));
                self.pass(2 + u64::from(fields.real(10)? == 1.0), keyword, place)?;
            }
            self.pass(
                options.iter().filter(|option| ONE_CARD.contains(option)).count() as u64,
                keyword,
                place,
            )?;
            self.draft.budget.set(title.len()).at(place)?;
            self.model.parts.push(Part { number, title, section, place });
        }
        Ok(())
    }

    pub(super) fn shell_sections(&mut self, keyword: &Keyword) -> Result<()> {
        let Some(options) = keyword.options("SECTION_SHELL", &["TITLE", "EFG", "THERMAL", "XFEM", "MISC"])
        else {
            return self.skip(keyword);
        };
        let titled = options.contains(&"TITLE");
        while let Some(line) =
            if titled { self.titled_card(keyword)?.map(|card| card.1) } else { self.filled_card()? }
        {
            let (mut fields, place) = (keyword.fields(&line)?, line.place);
            let (section, formulation) = (fields.label(10)?, fields.real(10)?);
            let [_, points, _, _, composite] = [(); 5].map(|()| fields.real(10));
            if PLANE_FORMULATIONS.contains(&formulation) {
                self.draft.budget.set(0).at(place)?;
                self.model.plane_sections.insert(section);
            }
            // A composite has an angle for each point, eight on a card; there are two points by default.
            let angles =
                if composite.unwrap_or(0.0) == 1.0 { (points? as u64).max(2).div_ceil(8) } else { 0 };
            self.pass(1 + angles + (options.len() - usize::from(titled)) as u64, keyword, place)?;
            if (101.0..=105.0).contains(&formulation) {
                let line = self.needed_card(keyword, place)?;
                let mut fields = keyword.fields(&line)?;
                let [points, _, _, _, _, constants] = [(); 6].map(|()| fields.whole(10, "a count"));
                self.pass(points? + constants?.div_ceil(8), keyword, place)?;
            }
        }
        self.skip(keyword)
    }
}
