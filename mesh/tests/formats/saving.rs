//! Files as people name and save them.

use crate::*;

fn samples() -> [(&'static str, String); 4] {
    let gmsh = |version| String::from_utf8(gmsh::cube(version, None)).unwrap();
    [("a.inp", abaqus::assembly()), ("a.k", dyna::model()), ("a.msh", gmsh(2)), ("a.msh", gmsh(4))]
}

#[test]
fn encodings_and_white_space_change_nothing() {
    for (name, text) in samples() {
        let clean = read(name, &text).unwrap();
        let wide = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        let mut variants: Vec<Vec<u8>> = vec![
            format!("\u{FEFF}{text}").into(),
            wide(&format!("\u{FEFF}{text}"), u16::to_le_bytes),
            wide(&text, u16::to_be_bytes),
            text.chars().map(|letter| letter as u8).collect(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', " \t \n").into(),
            format!("\n\n{text}\n\n").into(),
            text.replace("\n*", "\n\n*").into(),
            text.replace(",1.0", ",\t0.1D+1").replace(",2.0", ", 20.0-1").replace(" 1.0", "\t10.0-1").into(),
        ];
        if name != "a.k" {
            variants.push(text.replace('\n', "\n\n").into());
        }
        for (index, bytes) in variants.iter().enumerate() {
            for name in [name, "a.txt"] {
                assert_eq!(read(name, bytes).as_ref(), Ok(&clean), "{name} {index}");
            }
        }
        assert_eq!(read(&name.to_uppercase(), &text), Ok(clean));
    }
}

#[test]
fn other_formats_are_named() {
    for (name, content, cause) in [
        ("a.STL", "\0\0", "an STL file"),
        ("a", "solid cube\n", "mesh its volume first"),
        ("a.txt", "ISO-10303-21;\n", "a STEP file"),
        ("a.txt", "hello", "Gmsh (.msh), Abaqus and CalculiX (.inp) and LS-DYNA (.k, .key, .dyn)"),
        ("a.inp", "\x1F\x08\0\0", "not a text file"),
        ("a.dyn", "", "no solid or plane cells"),
    ] {
        assert_refused(read(name, content), None, cause);
    }
    assert_refused(read("a.inp", dyna::model()), Some(1), "LS-DYNA");
}
