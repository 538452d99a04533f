//! Files that include others.

use crate::*;

#[test]
fn abaqus_includes_stand_anywhere() {
    let main = "*NODE, INPUT=Maillé 1\\nodes.txt\n*ELEMENT, TYPE=C3D8\n*Include, Input=\"Maillé 1/a, b.inp\"\n2,5,6,7,8,9,10,11,12\n";
    let files = [
        ("a.inp", main),
        ("Maillé 1/nodes.txt", &nodes()["*NODE\n".len()..]),
        ("Maillé 1/a, b.inp", "*include,input=c.inp"),
        ("Maillé 1/c.inp", "1,1,2,3,4,5,6,7,8\n"),
    ];
    assert_volumes(&read_all(&files).unwrap().mesh, &[1.0; 2]);
}

#[test]
fn dyna_includes_have_search_paths_and_their_own_end() {
    let main = "*KEYWORD\n*INCLUDE_PATH\nMaillé 1\\\n*INCLUDE\nno +\ndes.k\nMaillé 1\\b.k\n*ELEMENT_SOLID\n2,1,5,6,7,8,9,10,11,12\n*END\n";
    let files = [
        ("a.k", main),
        ("Maillé 1/nodes.k", &format!("*KEYWORD\n{}*END\n{0}", nodes())),
        ("Maillé 1/b.k", "*ELEMENT_SOLID\n1,1,1,2,3,4,5,6,7,8\n"),
    ];
    let file = read_all(&files).unwrap();
    assert_volumes(&file.mesh, &[1.0; 2]);
    assert_eq!(skipped(&file), "");
}

#[test]
fn faults_name_the_included_file() {
    for (main, include, element) in [
        ("a.inp", "*INCLUDE, INPUT=", "*ELEMENT, TYPE=C3D4\n1,1,2,3,4\n"),
        ("a.k", "*INCLUDE\n", "*ELEMENT_SOLID\n1,1,1,2,3,4\n"),
    ] {
        let line = 1 + include.matches('\n').count();
        for (inner, line, cause) in [
            (element.into(), 2, "uses node 1"),
            (format!("{include}{main}\n"), line, "includes itself"),
            (format!("{include}lost\n"), line, "cannot find the included file `lost`"),
            (format!("{include}.\n"), line, "not a regular file"),
        ] {
            let result = read_all(&[(main, format!("{include}inner\n")), ("inner", inner)]);
            assert!(result.as_ref().is_err_and(|error| error.path.ends_with("inner")), "{cause}");
            assert_refused(result, Some(line), cause);
        }
    }
}

#[cfg(unix)]
#[test]
fn a_pipe_is_not_opened() {
    let folder = tempfile::tempdir().unwrap();
    let pipe = folder.path().join("pipe");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    assert_refused(read("a.k", format!("*INCLUDE\n{}\n", pipe.display())), Some(2), "not a regular file");
}

#[test]
fn chains_and_bombs_are_refused() {
    for (levels, copies, padding, cause) in
        [(40, 1, 0, "nested"), (9, 10, 0, "files are included"), (3, 10, 1 << 20, "again")]
    {
        let names: Vec<_> = (0..=levels).map(|level| format!("{level}.inp")).collect();
        let texts = names[1..].iter().map(|next| format!("*INCLUDE, INPUT={next}\n").repeat(copies));
        let texts = texts.chain([format!("**{}\n", "-".repeat(padding))]);
        let error = read_all(&Vec::from_iter(names.iter().map(String::as_str).zip(texts))).unwrap_err();
        assert!(error.cause.contains(cause), "{error}");
    }
}
