//! STL as text and binary.

use brunt_mesh::{
    Vector,
    formats::{ReadError, read_stl},
    triangles::Triangle,
};

const TEXT: &str = "solid a part\r\n facet normal 0 0 0\r\n  outer loop\r\n   vertex 0 0 0\r\n   VERTEX 1.5E+00 0 0\r\n   vertex 0 2 -3\r\n  endloop\r\n endfacet\r\nendsolid a part\r\n";
const TRIANGLE: Triangle =
    [Vector::new(0.0, 0.0, 0.0), Vector::new(1.5, 0.0, 0.0), Vector::new(0.0, 2.0, -3.0)];

fn read(bytes: impl AsRef<[u8]>) -> Result<Vec<Triangle>, ReadError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), bytes).unwrap();
    read_stl(file.path())
}

/// Its head begins as a text file does.
fn binary(count: u32) -> Vec<u8> {
    let numbers =
        [0.0; 3].iter().chain(TRIANGLE.iter().flatten()).flat_map(|&value| (value as f32).to_le_bytes());
    format!("{:80}", "solid binary").bytes().chain(count.to_le_bytes()).chain(numbers).chain([0, 0]).collect()
}

#[test]
fn text_and_binary_give_the_same_triangle() {
    assert_eq!(read(TEXT.repeat(2)).unwrap(), [TRIANGLE; 2]);
    assert_eq!(read(binary(1)).unwrap(), [TRIANGLE]);
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (right, wrong, line, cause) in [
        ("1.5E+00", "1,5", 5, "`1,5` is not a finite number"),
        ("0 2 -3", "0 2", 6, "three coordinates"),
        ("vertex 0 0 0", "", 7, "2 vertices"),
        ("endsolid a part", "", 8, "cut short"),
    ] {
        let error = read(TEXT.replace(right, wrong)).unwrap_err();
        assert!(error.line == Some(line) && error.cause.contains(cause), "{error}");
    }
    assert!(read(binary(4_000_000_000)).unwrap_err().cause.contains("but it holds 1"));
    assert!((0..134).all(|length| read(&binary(1)[..length]).is_err()));
}
