//! Abaqus takes any start of a keyword or a parameter that no other has.

/// The keywords that bear on the mesh, each with the fewest letters that tell it from all others, and its parameters.
#[rustfmt::skip]
const KEYWORDS: [(&str, usize, &[&str]); 22] = [
    ("NODE", 4, &["NSET", "SYSTEM", "INPUT"]),
    ("ELEMENT", 4, &["TYPE", "ELSET", "INPUT", "FILE", "OFFSET", "SOLIDELEMENTNUMBERING"]),
    ("NSET", 2, &["NSET", "ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED", "INPUT"]),
    ("ELSET", 3, &["ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED", "INPUT"]),
    ("SURFACE", 3, &["NAME", "TYPE", "INTERNAL", "TRIM", "PROPERTY", "COMBINE", "CROP"]),
    ("SYSTEM", 3, &[]),
    ("PART", 4, &["NAME"]),
    ("ASSEMBLY", 3, &["NAME"]),
    ("INSTANCE", 3, &["NAME", "PART", "INSTANCE", "LIBRARY"]),
    ("INCLUDE", 4, &["INPUT", "PASSWORD"]),
    ("ENDPART", 4, &[]), ("ENDASSEMBLY", 4, &[]), ("ENDINSTANCE", 4, &[]),
    ("NGEN", 2, &[]), ("NFILL", 2, &[]), ("NCOPY", 2, &[]), ("NMAP", 2, &[]), ("ELGEN", 3, &[]), ("ELCOPY", 3, &[]),
    ("IMPORT", 4, &[]), ("IMPERFECTION", 5, &[]), ("SYMMETRICMODELGENERATION", 10, &[]),
];

/// A keyword in full if it bears on the mesh, and else as it is. The error is one that it may or may not stand for.
pub(super) fn keyword(written: &str) -> Result<&str, &'static str> {
    let meant = || KEYWORDS.iter().filter(|known| known.0.starts_with(written));
    match (meant().find(|known| written.len() >= known.1), meant().next()) {
        (Some(known), _) => Ok(known.0),
        // Some writers end a file with it.
        (None, Some(known)) if written != "END" => Err(known.0),
        _ => Ok(written),
    }
}

/// A parameter of such a keyword in full, if it is the start of just one.
pub(super) fn parameter<'a>(keyword: &str, written: &'a str) -> &'a str {
    let known = KEYWORDS.iter().filter(|known| known.0 == keyword).flat_map(|known| known.2);
    let mut meant = known.filter(|known| known.starts_with(written));
    meant.next().filter(|_| meant.next().is_none()).map_or(written, |known| known)
}
