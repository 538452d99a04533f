//! The `*SET` cards, as they stand.

use super::{Reader, card::Keyword};
use crate::formats::{
    deck::{At, Line, Place, Result},
    numbering::Range,
};
use std::{collections::BTreeMap, ops::RangeInclusive};

/// Each kind numbers its sets by itself.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Node,
    Solid,
    Shell,
    Beam,
    Part,
    Segment,
}

impl Kind {
    const ALL: [Self; 6] = [Self::Node, Self::Solid, Self::Shell, Self::Beam, Self::Part, Self::Segment];

    pub fn name(self) -> &'static str {
        ["node", "solid", "shell", "beam", "part", "segment"][self as usize]
    }
}

pub(super) enum Member {
    Number(u64),
    Range(Range),
    Segment([u64; 4]),
    /// Another set of the same kind.
    Set(u64),
    /// All of that kind whose numbers are in a range.
    Sets(RangeInclusive<u64>),
}

#[derive(Default)]
pub(super) struct Listed {
    pub titles: Vec<String>,
    pub members: Vec<(Member, Place)>,
    /// Whether a card that is skipped defines it, or some of it.
    pub unread: bool,
    pub place: Place,
    collects: bool,
}

pub(super) type Sets = BTreeMap<(Kind, u64), Listed>;

impl Reader<'_> {
    pub(super) fn set(&mut self, keyword: &Keyword) -> Result<()> {
        let words: Vec<_> = keyword.name.split('_').skip(1).collect();
        let is_read = |&kind: &Kind| kind != Kind::Beam || self.draft.structural == Some(1);
        let Some(kind) =
            Kind::ALL.into_iter().filter(is_read).find(|kind| kind.name().eq_ignore_ascii_case(words[0]))
        else {
            return self.skip(keyword);
        };
        let title =
            if words.contains(&"TITLE") { Some(self.needed_card(keyword, keyword.place)?) } else { None };
        let line = self.needed_card(keyword, keyword.place)?;
        let (number, place) = (keyword.fields(&line)?.number(10, "the set's number")?, line.place);
        let collects = words.contains(&"COLLECT");
        let mut set = match self.model.sets.remove(&(kind, number)) {
            Some(set) if set.collects && collects => set,
            Some(_) => return Err(place.fault(format!("{} set {number} is defined twice", kind.name()))),
            None => Listed { collects, place, ..Listed::default() },
        };
        self.draft.budget.set(256).at(place)?;
        set.titles.extend(title.map(|title| title.trim().chars().take(256).collect()));

        let form: Vec<_> =
            words[1..].iter().copied().filter(|word| !["LIST", "TITLE", "COLLECT"].contains(word)).collect();
        match (kind, &*form) {
            (_, [] | ["ADD"])
            | (
                Kind::Node | Kind::Solid | Kind::Shell | Kind::Beam | Kind::Part,
                ["COLUMN" | "SMOOTH" | "GENERATE"] | ["GENERATE", "INCREMENT"],
            ) => {
                while let Some(line) = self.filled_card()? {
                    self.members(keyword, &line, kind, &form, &mut set)?;
                }
            }
            _ => {
                set.unread = true;
                self.skip(keyword)?;
            }
        }
        self.model.sets.insert((kind, number), set);
        Ok(())
    }

    fn members(
        &mut self,
        keyword: &Keyword,
        line: &Line,
        kind: Kind,
        form: &[&str],
        set: &mut Listed,
    ) -> Result<()> {
        let (mut fields, place) = (keyword.fields(line)?, line.place);
        if form != ["COLUMN"] && kind != Kind::Segment && fields.is_cut() {
            self.draft.skip("set cards' text past their last column", 1);
        }
        while fields.has_more() {
            // In a list of sets, a negative number ends a range that the one before it starts.
            if let (["ADD"], Some((last, _))) = (form, set.members.last_mut())
                && let Member::Set(first) = *last
                && let Some(end) = fields.negative(10)
            {
                if end < first {
                    return Err(place.fault(format!("the range of sets from {first} to {end} does not rise")));
                }
                *last = Member::Sets(first..=end);
                continue;
            }
            let mut add = |member| self.draft.budget.push(&mut set.members, (member, place)).at(place);
            let mut next = || fields.whole(10, "the number of a member");
            match (next()?, form) {
                (first, []) if kind == Kind::Segment => {
                    return add(Member::Segment([first, next()?, next()?, next()?]));
                }
                (first, ["GENERATE", "INCREMENT"]) => {
                    return add(Member::Range(Range { first, last: next()?, step: next()?.max(1) }));
                }
                (first, ["GENERATE"]) => match next()? {
                    0 if first == 0 => {}
                    last => add(Member::Range(Range { first, last, step: 1 }))?,
                },
                (number, ["COLUMN"]) => return add(Member::Number(number)),
                (0, _) => {}
                (number, ["ADD"]) => add(Member::Set(number))?,
                (number, _) => add(Member::Number(number))?,
            }
        }
        Ok(())
    }
}
