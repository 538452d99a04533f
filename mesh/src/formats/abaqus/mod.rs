//! Input files of Abaqus and CalculiX. Parts, instances and the model around them are first listed as
//! they stand, and assembled once the size of the whole is known.

mod assembly;
mod cards;
mod placement;
mod spelling;
mod syntax;
mod types;

use super::{
    deck::{At, Deck, Place, Result},
    draft::Draft,
    excerpt,
    listing::{Element, Node},
    numbering::Range,
};
use placement::Placement;
use std::collections::{BTreeMap, HashMap};
use syntax::Keyword;

/// Keywords that make or move nodes or elements, so that the mesh would be wrong without them.
const REFUSED: [&str; 9] = [
    "NGEN",
    "NFILL",
    "NCOPY",
    "NMAP",
    "ELGEN",
    "ELCOPY",
    "IMPORT",
    "IMPERFECTION",
    "SYMMETRICMODELGENERATION",
];

/// What a part, an instance or the model itself defines. Each has its own numbers and names.
#[derive(Default)]
struct Body {
    nodes: Vec<Node>,
    elements: Vec<Element>,
    sets: Vec<SetCard>,
    thicknesses: Vec<(Member, f64, Place)>,
    skipped: BTreeMap<String, usize>,
}

struct SetCard {
    name: String,
    kind: SetKind,
    instance: Option<String>,
    entries: Vec<Entry>,
    place: Place,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum SetKind {
    Nodes,
    NodesOfElements,
    Elements,
    NodeSurface,
    Surface,
}

struct Entry {
    member: Member,
    side: Side,
    place: Place,
}

enum Member {
    Number(u64),
    Range(Range),
    /// A set, or a number or set of an instance.
    Name(String),
}

#[derive(Clone, Copy)]
enum Side {
    Free,
    /// Counted from 1.
    Numbered(u8),
    /// A side of a shell.
    Sheet {
        is_top: bool,
    },
    /// An edge of one, counted from 0.
    Edge(u8),
    Other,
}

struct Instance {
    name: String,
    part: String,
    body: Body,
    placement: Option<Placement>,
    place: Place,
}

struct Reader<'a> {
    deck: &'a mut Deck,
    draft: &'a mut Draft,
    /// The keyword that ended the last run of data.
    next: Option<Keyword>,
    /// The local system for nodes, and whether a part or instance has begun or ended since.
    system: Option<(Placement, bool)>,
    parts: HashMap<String, Body>,
    instances: Vec<Instance>,
}

pub(super) fn read(deck: &mut Deck, draft: &mut Draft) -> Result<()> {
    let (next, system, parts, instances) = Default::default();
    let mut reader = Reader { deck, draft, next, system, parts, instances };
    let mut model = Body::default();
    reader.block(&mut model, None)?;
    assembly::assemble(&reader.parts, &reader.instances, &model, reader.draft)
}

impl Reader<'_> {
    /// Reads cards up to the end of the part, assembly or instance that `opening` began, or of the file.
    fn block(&mut self, body: &mut Body, opening: Option<&Keyword>) -> Result<()> {
        let within = opening.map_or("", |opening| &opening.name);
        while let Some(keyword) = self.keyword()? {
            match (&*keyword.name, within) {
                ("NODE", _) => self.nodes(&keyword, body)?,
                ("ELEMENT", _) => self.elements(&keyword, body)?,
                ("NSET" | "ELSET", _) => self.set(&keyword, body)?,
                ("NODALTHICKNESS", _) if self.draft.structural == Some(2) => {
                    self.thicknesses(&keyword, body)?
                }
                ("SURFACE", _) => self.surface(&keyword, body)?,
                ("SYSTEM", _) => self.system = self.local_system()?.map(|system| (system, false)),
                ("PART", "") => self.part(&keyword)?,
                ("ASSEMBLY", "") => self.block(body, Some(&keyword))?,
                ("INSTANCE", "ASSEMBLY") => self.instance(&keyword)?,
                ("ENDPART", "PART") | ("ENDASSEMBLY", "ASSEMBLY") | ("ENDINSTANCE", "INSTANCE") => {
                    return Ok(());
                }
                ("PART" | "ASSEMBLY" | "INSTANCE" | "ENDPART" | "ENDASSEMBLY" | "ENDINSTANCE", _) => {
                    let why = opening
                        .map_or("the block that it belongs to has not begun".into(), |opening| {
                            format!("{0} has no *END {within} before it", opening.title)
                        });
                    return Err(keyword.place.fault(format!("{} is out of place: {why}", keyword.title)));
                }
                (name, _) if REFUSED.contains(&name) => {
                    return Err(keyword.place.fault(format!(
                        "{} is not supported, and the mesh would be wrong without it; export one that lists every node and element",
                        keyword.title
                    )));
                }
                (name, _) if name.starts_with("ELEMENT_") || name == "KEYWORD" => {
                    return Err(keyword
                        .place
                        .fault("this is an LS-DYNA keyword; give the file the extension .k"));
                }
                _ => self.skip(&keyword)?,
            }
        }
        opening.map_or(Ok(()), |opening| {
            Err(opening
                .place
                .fault(format!("{} has no *END {within}; the file seems to be cut short", opening.title)))
        })
    }

    fn skip(&mut self, keyword: &Keyword) -> Result<()> {
        if !["HEADING", "PREPRINT"].contains(&&*keyword.name) && !keyword.name.starts_with("END") {
            self.draft.skip(&format!("{} cards", keyword.title), 1);
        }
        while self.data_or_blank()?.is_some() {}
        Ok(())
    }

    fn body(&mut self, opening: &Keyword) -> Result<Body> {
        self.draft.budget.take(2000, "the parts and instances").at(opening.place)?;
        let mut body = Body::default();
        self.system.iter_mut().for_each(|system| system.1 = true);
        self.block(&mut body, Some(opening))?;
        self.system.iter_mut().for_each(|system| system.1 = true);
        Ok(body)
    }

    fn part(&mut self, keyword: &Keyword) -> Result<()> {
        let (name, body) = (keyword.required("NAME")?, self.body(keyword)?);
        match self.parts.insert(name.to_uppercase(), body) {
            Some(_) => Err(keyword.place.fault(format!("part `{}` is defined twice", excerpt(name)))),
            None => Ok(()),
        }
    }

    fn instance(&mut self, keyword: &Keyword) -> Result<()> {
        keyword.allow(&["NAME", "PART"])?;
        let (name, part) = (keyword.required("NAME")?, keyword.required("PART")?);
        let (placement, body) = (self.instance_placement()?, self.body(keyword)?);
        self.instances.push(Instance { name, part, body, placement, place: keyword.place });
        Ok(())
    }
}
