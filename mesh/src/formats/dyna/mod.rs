//! Keyword files of LS-DYNA. Cards may refer to what comes later, so elements, parts and sets are first
//! listed and then joined up.

mod card;
mod elements;
mod groups;
mod parts;
mod sets;

use super::{
    deck::{Deck, Place, Result},
    draft::Draft,
    listing::Node,
    numbering::Numbering,
};
use crate::{Vector, text};
use card::{COMMENT, Keyword, Layout};
use std::path::PathBuf;

/// The starts of keywords that make, move or join nodes, so that the mesh would be wrong without them.
const REFUSED: [&str; 9] = [
    "INCLUDE_TRANSFORM",
    "INCLUDE_AUTO_OFFSET",
    "INCLUDE_BINARY",
    "INCLUDE_NASTRAN",
    "NODE_TRANSFORM",
    "NODE_MERGE",
    "PART_MOVE",
    "PART_DUPLICATE",
    "PART_STACKED_ELEMENTS",
];
/// A path counts twice if it differs when seen from its own file and from the main file.
const MAX_FOLDERS: usize = 256;
const MAX_PATH_BYTES: usize = 4096;

/// All that the cards define.
#[derive(Default)]
struct Model {
    nodes: Numbering,
    solids: Vec<elements::Listed>,
    shells: Vec<elements::Listed>,
    beams: Vec<elements::Listed>,
    parts: Vec<parts::Part>,
    /// The sections that make plane cells of shells.
    plane_sections: std::collections::HashSet<String>,
    sets: sets::Sets,
}

struct Reader<'a> {
    deck: &'a mut Deck,
    draft: &'a mut Draft,
    model: Model,
    /// Where else included files are sought.
    folders: Vec<PathBuf>,
}

pub(super) fn read(deck: &mut Deck, draft: &mut Draft) -> Result<()> {
    let mut reader = Reader { deck, draft, model: Model::default(), folders: Vec::new() };
    reader.file(Layout::Standard, true)?;
    reader.model.build(reader.draft)
}

impl Reader<'_> {
    /// Reads the innermost file up to its `*END`. An included file starts in the layout of its parent.
    fn file(&mut self, mut layout: Layout, is_main: bool) -> Result<()> {
        let (mut begun, mut needs_end) = (false, is_main);
        while let Some(line) = self.deck.line(COMMENT)? {
            if !line.trim_ascii_start().starts_with('*') {
                // The main file may open with any text.
                if line.is_empty() || (is_main && !begun) {
                    continue;
                }
                return Err(line.place.unexpected("a keyword such as *NODE", &*line));
            }
            let keyword = Keyword::new(&line, layout);
            begun = true;
            match &*keyword.name {
                "END" => {
                    needs_end = false;
                    break;
                }
                "KEYWORD" | "KEYWORD_ID" | "KEYWORD_JOBID" => {
                    let has = |option| keyword.rest.contains(option);
                    layout = match layout {
                        _ if has("LONG=Y") => Layout::Long,
                        _ if has("I10=Y") => Layout::Ten,
                        Layout::Long if has("LONG=S") || has("LONG=K") => Layout::Standard,
                        Layout::Ten if has("I10=N") => Layout::Standard,
                        _ => keyword.layout,
                    };
                    needs_end = true;
                    self.pass_rest()?;
                }
                "TITLE" | "COMMENT" => self.pass_rest()?,
                _ => self.keyword(&keyword, layout)?,
            }
        }
        self.draft.skip("files without *END (they may be cut short)", usize::from(needs_end && begun));
        self.deck.leave();
        Ok(())
    }

    fn keyword(&mut self, keyword: &Keyword, layout: Layout) -> Result<()> {
        if keyword.rest.starts_with(',') && keyword.rest.contains('=') {
            return Err(keyword.place.fault("this is an Abaqus keyword; give the file the extension .inp"));
        }
        match &*keyword.name {
            "NODE" => self.nodes(keyword),
            "INCLUDE" => {
                while let Some((name, place)) = self.path()? {
                    self.deck.include(&name, &self.folders, place, &mut self.draft.budget)?;
                    self.file(layout, false)?;
                }
                Ok(())
            }
            "INCLUDE_PATH" | "INCLUDE_PATH_RELATIVE" => self.include_path(),
            name if REFUSED.iter().any(|start| name.starts_with(start)) => Err(keyword.place.fault(format!(
                "{} is not supported, and the mesh would be wrong without it; save the model with it applied",
                keyword.title()
            ))),
            name if name.starts_with("ELEMENT_") => self.elements(keyword),
            name if name.starts_with("PART") => self.parts(keyword),
            name if name.starts_with("SECTION_SHELL") => self.shell_sections(keyword),
            name if name.starts_with("SET_") => self.set(keyword),
            _ => self.skip(keyword),
        }
    }

    fn pass_rest(&mut self) -> Result<()> {
        while self.any_card()?.is_some() {}
        Ok(())
    }

    fn skip(&mut self, keyword: &Keyword) -> Result<()> {
        self.draft.skip(&format!("{} cards", keyword.title()), 1);
        self.pass_rest()
    }

    fn nodes(&mut self, keyword: &Keyword) -> Result<()> {
        while let Some(line) = self.filled_card()? {
            let mut fields = keyword.fields(&line)?;
            let number = fields.number(8, "a node number")?;
            let point = Vector::new(fields.real(16)?, fields.real(16)?, fields.real(16)?);
            let is_held = [(); 2]
                .map(|()| text::number(fields.next(8)).is_some_and(|code| code != 0.0))
                .contains(&true);
            self.draft.skip("constraints in the columns TC and RC of *NODE", usize::from(is_held));
            Node { number, point, place: line.place }.add(point, &mut self.model.nodes, self.draft)?;
        }
        Ok(())
    }

    /// The next path. One that ends in ` +` goes on in the next line.
    fn path(&mut self) -> Result<Option<(String, Place)>> {
        let mut path = String::new();
        while let Some(line) = self.any_card()? {
            path += line.strip_suffix(" +").unwrap_or(&line).trim_ascii_start();
            if path.len() > MAX_PATH_BYTES {
                return Err(line.place.fault(format!("the path is over {MAX_PATH_BYTES} bytes long")));
            } else if !path.is_empty() && !line.ends_with(" +") {
                return Ok(Some((path.trim_matches('"').replace('\\', "/"), line.place)));
            }
            if line.ends_with(" +") {
                let next =
                    self.any_card()?.ok_or_else(|| line.place.fault("the rest of the path is missing"))?;
                self.deck.put_back(next);
            }
        }
        Ok(None)
    }

    fn include_path(&mut self) -> Result<()> {
        while let Some((name, place)) = self.path()? {
            for folder in [place, Place::default()].map(|file| self.deck.folder(file).join(&name)) {
                if !self.folders.contains(&folder) {
                    self.folders.push(folder);
                }
            }
            if self.folders.len() > MAX_FOLDERS {
                return Err(place.fault(format!("there are more than {MAX_FOLDERS} include paths")));
            }
        }
        Ok(())
    }
}
